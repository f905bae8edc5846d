/* R calls R_init_plaftdml when it loads the package. Naming Rust's symbols here also stops the
   linker from discarding the static library. */

void register_extendr_panic_hook(void);
void R_init_plaftdml_extendr(void *library);

void R_init_plaftdml(void *library) {
  register_extendr_panic_hook();
  R_init_plaftdml_extendr(library);
}

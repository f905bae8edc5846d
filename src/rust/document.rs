//! Prints `R/extendr-wrappers.R`. The file is committed, so that an install compiles only once.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let wrappers = plaftdml::get_plaftdml_metadata().make_r_wrappers(true, "plaftdml")?;
    println!("# Written by tools/document.sh: do not edit.\n# nolint start\n");
    println!("{}\n\n# nolint end", wrappers.trim());
    Ok(())
}

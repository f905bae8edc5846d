test_that("the memory available is the least that the machine and any group above the process leave", {
  root <- withr::local_tempdir()
  put <- function(path, ...) {
    dir.create(dirname(file.path(root, path)), recursive = TRUE, showWarnings = FALSE)
    writeLines(c(...), file.path(root, path))
  }
  expect_identical(available_memory(root), Inf)
  put("proc/meminfo", "MemTotal: 99000000 kB", "MemAvailable: 50000000 kB")
  expect_equal(available_memory(root), 51.2)

  put("proc/self/cgroup", "0::/slurm/job/step")
  put("sys/fs/cgroup/slurm/job/step/memory.max", "max")
  put("sys/fs/cgroup/slurm/job/memory.max", "8000000000")
  put("sys/fs/cgroup/slurm/job/memory.stat", "anon 1000000000", "file 5000000000", "anon_thp 7")
  expect_equal(available_memory(root), 7)

  put("proc/self/cgroup", "5:cpu:/other", "4:memory:/slurm/job")
  put("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712")
  put("sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "3000000000")
  expect_equal(available_memory(root), 3)
})

test_that("the check of memory counts the exposure columns, and too many are refused at once", {
  data <- transform(small_cohort(4800), few = factor(rep_len(1:11, 4800)), many = factor(rep_len(1:302, 4800)))
  small <- plaft_control(memory = 0.01)
  expect_s3_class(linear_fit_of(data, Surv(time, status) ~ x | a, control = small), "plaft")
  expect_refusal(linear_fit_of(data, Surv(time, status) ~ few | a, control = small), "memory", "10 exposure columns")
  expect_refusal(linear_fit_of(data, Surv(time, status) ~ many | a), "memory", "301 columns", "at most 200")
  expect_refusal(plaft_rank(Surv(time, status) ~ many, data), "memory", "at most 200")
})

# Runs lintr on the R package without building it. Its objects and C routines are declared here, so
# that a name that is neither is reported.
for (file in list.files("bindings/r/R", full.names = TRUE)) source(file)
calls <- readLines("bindings/r/src/calls.c")
routines <- unlist(regmatches(calls, gregexpr("(?<=ENTRY\\()\\w+", calls, perl = TRUE)))
for (routine in routines) assign(paste0("C_", routine), routine)

options(lintr.linter_file = normalizePath("bindings/r/.lintr"))
found <- c(
  lintr::lint_package("bindings/r"), lintr::lint_dir("scripts"), lintr::lint_dir("benchmarks")
)
for (each in found) print(each)
quit(status = length(found) > 0)

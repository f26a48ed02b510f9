// R looks for this symbol; calling into the Rust library also makes the linker keep it.
void R_init_covpath_extendr(void *dll);

void R_init_covpath(void *dll) { R_init_covpath_extendr(dll); }

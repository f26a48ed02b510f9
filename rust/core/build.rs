//! Turns on the AVX-512 kernels where the compiler has them.

fn main() {
    autocfg::rerun_path("build.rs");
    autocfg::emit_possibility("has_avx512");
    let is_x86 = std::env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|arch| arch == "x86_64");
    if is_x86 && autocfg::new().probe_rustc_version(1, 89) {
        autocfg::emit("has_avx512");
    }
}

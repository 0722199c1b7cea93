#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| cbpv::fuzzing::cbpv_text(bytes));

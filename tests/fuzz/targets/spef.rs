#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| truedelay_fuzz::spef(data));

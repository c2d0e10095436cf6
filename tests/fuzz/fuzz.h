// A fuzzer is driver.c, one of the kernel's parsers, and a file that defines fuzz_parse for it.
#pragma once

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Parses the input, asserts what the parser's header promises, and says whether it was accepted.
// The input is an allocation of exactly `size` bytes, so AddressSanitizer sees any read beyond it.
bool fuzz_parse(const uint8_t *input, size_t size);

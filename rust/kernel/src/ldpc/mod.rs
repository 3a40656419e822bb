//! LDPC codes.

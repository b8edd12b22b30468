// Package codec turns the bytes of the wire protocol, version 1, into values and back:
//
//	serial bytes → KISS → frame (route header + packet) → arguments
//
// It does no I/O, reads no clock, and does not panic on any input.
package codec

// Package integration tests the built binaries from outside, as a user runs
// them. Package harness starts them, and package audit judges their output.
package integration

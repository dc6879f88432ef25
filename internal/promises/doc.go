// Package promises has only tests. They drive a released cipd and the current one from outside, and find whatever the
// release offered or stored that the current one has lost. scripts/test-promises builds both and runs them.
package promises

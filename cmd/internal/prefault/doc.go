// Package prefault has Linux map the start of the heap in one call, which is
// cheaper than a fault for each page. Every start of a program fills that much.
//
// It must import nothing but runtime, syscall and unsafe, so that Go initializes it before the libraries that allocate.
package prefault

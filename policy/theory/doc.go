// Package theory holds the bounds of "Green Bin Packing" (arXiv 2510.26968). Theorems are
// named by their labels in the paper's source.
//
// Every competitive ratio is asymptotic, and assumes a fixed G, unlimited bins and jobs
// that never leave.
package theory

// Package theory holds the bounds of "Green Bin Packing" (arXiv 2510.26968). Theorems are
// named by their labels in the paper's source.
//
// Every competitive ratio is asymptotic, and assumes a fixed G, unlimited bins and jobs
// that never leave.
//
// The package departs from the printed text in three places:
//
//   - Cor:optimalTauOne, second case, has τ = 1/(2β) and not 2/β. The proof has it so, and 2/β would pass 1 − G.
//   - thm:harUB, for G > 2/3, adds β(1−G)/6 and β(1−G)/2 where the text subtracts them. prop:har_ub_1 has it so, and as
//     printed the upper bound falls below the lower.
//   - Thm:GenLB_BGgt1 has r + max(0, 1 − rG) as its first numerator, and not r + 1 − G. The proof's sum gives that, and
//     as printed the bound passes an upper one.
package theory

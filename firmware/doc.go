// Package firmware is the agent's contact with the board that it runs on: the
// buses and pins that periph's host drivers provide, and the system around them.
//
// None of it has run on a real board.
package firmware

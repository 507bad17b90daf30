// Package firmware is the agent's contact with the board that it runs on: its I2C
// buses, its GPIO lines and other power switches, and systemd.
//
// None of it has run on a real board.
package firmware

// Package firmware is the agent's contact with the board that it runs on: its I2C
// buses, its GPIO lines and other power switches, and systemd.
//
// Switch commands run side by side, one for each bin. First tries of an on have a share of their own, so a bin's on
// starts at once however many BMCs have failed. An off command is given up after its retries: some BMCs fail it for a
// server that is off, and a later try would shut down a server that someone has turned on by hand.
package firmware

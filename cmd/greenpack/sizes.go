package main

import (
	"greenpack/internal/files/jobfile"
	"greenpack/policy"
)

// readSizes reads a file of sizes, and tells the user what was left out of it.
func readSizes(path string, opts jobfile.Options) ([]policy.Size, error) {
	defer frugally()()
	shares, notes, err := jobfile.Sizes(path, opts)
	if err != nil {
		return nil, err
	}
	tell(notes)
	sizes := make([]policy.Size, len(shares))
	for i, share := range shares {
		sizes[i] = policy.SizeOf(share)
	}
	return sizes, nil
}

// Package journal keeps frames of bytes in one append-only, checksummed file. Its first
// frame is a snapshot, and compaction replaces the file with one that holds a newer
// snapshot. agent/internal/records/README.md describes the format.
package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
)

const (
	magic      = "GREENPAK"
	version    = 4
	headerSize = len(magic) + 12 // version, salt, checksum

	// frameOverhead is what a frame takes besides its payload: its length, and the
	// checksums of the payload and of the frame's own header.
	frameOverhead = 12
	// maxAppend is more than any appended frame holds, and so than a power cut can tear.
	maxAppend = 4 << 20
)

var le = binary.LittleEndian

func appendHeader(out []byte, salt uint32) []byte {
	start := len(out)
	out = le.AppendUint32(le.AppendUint32(append(out, magic...), version), salt)
	return le.AppendUint32(out, crc32.ChecksumIEEE(out[start:]))
}

// appendFrameHeader ties a frame to its file and its place, so that neither a job's id nor
// the remains of an older file can pass for one.
func appendFrameHeader(out, payload []byte, salt uint32, offset int64) []byte {
	start := len(out)
	out = le.AppendUint32(le.AppendUint32(out, uint32(len(payload))), crc32.ChecksumIEEE(payload))
	return le.AppendUint32(out, headerSum(out[start:], salt, offset))
}

func headerSum(lengthAndSum []byte, salt uint32, offset int64) uint32 {
	return crc32.Update(salt^uint32(offset), crc32.IEEETable, lengthAndSum)
}

// frameEnd returns where the frame at offset ends, if a frame's header stands there.
func frameEnd(file []byte, salt uint32, offset int) (end int64, ok bool) {
	h := file[offset:]
	if len(h) < frameOverhead || le.Uint32(h) == 0 || le.Uint32(h[8:]) != headerSum(h[:8], salt, int64(offset)) {
		return 0, false
	}
	return int64(offset) + frameOverhead + int64(le.Uint32(h)), true
}

// Contents is what a journal holds.
type Contents struct {
	Frames [][]byte // the snapshot first; none for a new journal
	// Fingerprint is random for each file, and stays the same until the next snapshot.
	Fingerprint uint64
	// TornBytes is the length of a last frame that was never completely written.
	TornBytes int
}

// DamageError says that data which had been stored for good is no longer as it was.
type DamageError struct {
	Offset int
	// SoundBefore says that the file's first Offset bytes are a whole journal.
	SoundBefore bool
}

func (e *DamageError) Error() string { return fmt.Sprintf("it is damaged at byte %d", e.Offset) }

// ErrNewer occurs for a journal that a later release wrote.
var ErrNewer = errors.New("a later release of greenpack wrote it")

func parse(file []byte) (Contents, error) {
	if len(file) < headerSize || string(file[:len(magic)]) != magic ||
		le.Uint32(file[headerSize-4:]) != crc32.ChecksumIEEE(file[:headerSize-4]) {
		return Contents{}, &DamageError{}
	}
	if v := le.Uint32(file[len(magic):]); v < 1 || v > version {
		return Contents{}, fmt.Errorf("%w, in format %d; this one reads formats 1 to %d", ErrNewer, v, version)
	}
	salt := le.Uint32(file[len(magic)+4:])
	var c Contents
	offset := headerSize
	for {
		end, ok := frameEnd(file, salt, offset)
		if !ok || end > int64(len(file)) || le.Uint32(file[offset+4:]) != crc32.ChecksumIEEE(file[offset+frameOverhead:end]) {
			break
		}
		c.Frames = append(c.Frames, file[offset+frameOverhead:end])
		offset = int(end)
	}
	// The snapshot was synced before the file got its name, so it cannot be torn.
	if len(c.Frames) == 0 || !isTail(file, salt, offset) {
		return Contents{}, &DamageError{Offset: offset, SoundBefore: len(c.Frames) > 0}
	}
	c.Fingerprint = uint64(salt)<<32 | uint64(le.Uint32(file[headerSize+4:]))
	c.TornBytes = len(file) - offset
	return c, nil
}

// isTail reports whether the bytes from offset on can be one unfinished write. Each frame
// is synced before the next is begun, so any sign of a later frame means damage.
func isTail(file []byte, salt uint32, offset int) bool {
	if end, ok := frameEnd(file, salt, offset); ok {
		return end >= int64(len(file))
	}
	if len(file)-offset > maxAppend {
		return false
	}
	for later := offset + 1; later < len(file); later++ {
		if end, ok := frameEnd(file, salt, later); ok && end-int64(later) <= maxAppend {
			return false
		}
	}
	return true
}

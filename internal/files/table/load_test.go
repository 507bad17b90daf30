package table

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"

	"greenpack/internal/testenv"
)

func packed(t *testing.T, source string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := w.Write([]byte(source))
	testenv.Must(t, err)
	testenv.Must(t, w.Close())
	return b.String()
}

func TestLimitsHoldOnceUnpacked(t *testing.T) {
	const mebibyte = 1 << 20
	small := packed(t, "a,b\n1,2\n")
	// Members of a gzip file follow each other, so a large one is cheap to make.
	for source, want := range map[string]string{
		strings.Repeat(packed(t, strings.Repeat("0", mebibyte)), maxBytes/mebibyte+1):  "once unpacked, it is larger than the limit of 512 MiB",
		strings.Repeat(packed(t, strings.Repeat("\n", mebibyte)), maxLines/mebibyte+1): "limit of 20000000 rows",
		packed(t, strings.Repeat("1,", MaxColumns+1)):                                  "line 1 has more than the limit of 4096 columns",
		packed(t, "["+strings.Repeat("1,", MaxMarkupValues)+"1]"):                      "JSON has a limit",
		strings.Repeat(packed(t, strings.Repeat(";", mebibyte)), maxCells/mebibyte+1):  "limit of 100000000 cells",
		small[:len(small)-5]: "damaged or cut short",
		packed(t, small):     "unpack it first",
		"PK\x03\x04":         "save it as CSV", // the package workbook is not linked, as in greenpackd
	} {
		if _, err := readTable(testenv.Write(t, "f", source), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
}

// readTable is Load and Parse.
func readTable(path string, opts Options) (*Table, error) {
	f, err := Load(path, opts)
	if err != nil {
		return nil, err
	}
	return f.Parse(opts)
}

package workbook

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"greenpack/internal/files/table"
)

// format is what a column's numbers stand for.
type format struct {
	kind kind
	unit string // that the format adds, as in 0.0 "kW"
}

type kind uint8

const (
	plain kind = iota
	percent
	date
	clock // a time of day, or a length of time
)

var (
	clockLike = regexp.MustCompile(`^\d+:\d\d[\d:.]*( [AP]M)?$`)
	powerUnit = regexp.MustCompile(`\d ?([kMG]?Wh?)$`)
	breaks    = strings.NewReplacer("\t", " ", "\r", " ", "\n", " ", "\x00", "")
)

func (f *format) learn(stored, shown string) {
	x, err := strconv.ParseFloat(stored, 64)
	if err != nil {
		return
	}
	const year1982 = 30000 // a date shown as its time alone is past this, and no job lasts as long
	switch unit := powerUnit.FindStringSubmatch(shown); {
	case strings.HasSuffix(shown, "%"):
		*f = format{kind: percent}
	case clockLike.MatchString(shown) && x < year1982:
		*f = format{kind: clock}
	case table.KindOf(shown) == table.Date:
		*f = format{kind: date}
	case unit != nil:
		*f = format{unit: " " + unit[1]}
	default:
		*f = format{}
	}
}

// write returns a cell as the table reader would want it in a text file.
func (f format) write(stored string, from1904 bool) string {
	x, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil || !(math.Abs(x) < 1e15):
		return breaks.Replace(stored)
	case f.kind == percent:
		return strconv.FormatFloat(100*x, 'g', 12, 64) + "%"
	case f.kind == clock && x >= 0 && x < 1e6:
		seconds := int64(math.Round(x * 86400))
		return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	case f.kind == date:
		if at, err := excelize.ExcelDateToTime(x, from1904); err == nil {
			return strings.TrimSuffix(at.Round(time.Second).Format(time.DateTime), " 00:00:00")
		}
	}
	return stored + f.unit
}

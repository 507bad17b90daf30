package powerfile

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// sunny is a day's watts by the hour, 15 kWh in all.
var sunny = [24]float64{6: 100, 400, 900, 1500, 2000, 2400, 2500, 2100, 1600, 1000, 400, 100}

const twoSunnyDays = "2024-06-14 00:00 +47h0m0s 2500 W 30000 Wh"

var (
	repeated    = regexp.MustCompile(`(?s)«(.*?)»`)
	placeholder = regexp.MustCompile(`<([^<>]+)>`)
)

// export writes out a file of two sunny days. What stands in «» is repeated for each hour, without
// a last comma. In it, <t LAYOUT> is the hour's start and <end LAYOUT> its end, <unix> and <i> count
// seconds and rows, <w> is the watts, <total> and <today> are counters of Wh, and <other> is some
// other number. A number takes a factor, as in <w 0.001>.
func export(template string) string {
	return repeated.ReplaceAllStringFunc(template, func(block string) string {
		var rows strings.Builder
		total, today := 5e6, 0.0
		for i := range 48 {
			at := time.Date(2024, 6, 14, i, 0, 0, 0, time.UTC)
			if i == 22 || i == 46 { // midnight, two hours east
				today = 0
			}
			numbers := map[string]float64{
				"w": sunny[i%24], "total": total, "today": today, "other": float64(300 + i*7%11), "unix": float64(at.Unix()), "i": float64(i), "hour": float64(i%24 + 1),
			}
			rows.WriteString(placeholder.ReplaceAllStringFunc(strings.Trim(block, "«»"), func(p string) string {
				name, arg, _ := strings.Cut(p[1:len(p)-1], " ")
				switch factor, err := strconv.ParseFloat(arg, 64); {
				case name == "t":
					return at.Format(arg)
				case name == "end":
					return at.Add(time.Hour).Format(arg)
				case err == nil:
					return strings.TrimSuffix(strings.TrimRight(fmt.Sprintf("%.6f", numbers[name]*factor), "0"), ".")
				}
				return fmt.Sprintf("%.0f", numbers[name])
			}))
			total, today = total+sunny[i%24], today+sunny[i%24]
		}
		return strings.TrimSuffix(rows.String(), ",")
	})
}

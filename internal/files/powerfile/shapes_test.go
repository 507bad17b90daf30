package powerfile

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

const iso = "<t 2006-01-02 15:04>"

type shape struct {
	name, template string
	opts           Options
	want           string // twoSunnyDays if empty
}

func checkShapes(t *testing.T, shapes []shape) {
	t.Helper()
	for _, c := range shapes {
		if c.want == "" {
			c.want = twoSunnyDays
		}
		if got := summary(readText(t, export(c.template), c.opts)); !strings.Contains(got, c.want) {
			t.Errorf("%s: %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestTheTableIsFoundByItsBody(t *testing.T) {
	const captioned = "Unit: W\nTime,Power\n«" + iso + ",<other>\n»\nUnit: kW\nTime,Power\n«" + iso + ",<w 0.001>\n»"
	const pvgis = "Latitude (decimal degrees):\t45.000\nRadiation database:\tPVGIS-SARAH2\n\n\nSlope: 30 deg. \nNominal power of the PV system (c-Si) (kWp):\t1.0\n"
	const ninja = `# Renewables.ninja Solar PV (Point API) - 48.1, 11.5 - Version: 1.3 (using GSEE v0.3.1) - License: https://example.org/4.0/
# Units: time in UTC, local_time in Europe/Berlin, electricity in kW, irradiance_direct in kW/m², temperature in °C
# {"params": {"local_time": true, "lat": "48.1", "capacity": "4"}, "units": {"time": "UTC", "electricity": "kW"}}
time,local_time,electricity,irradiance_direct,temperature
«` + iso + ",<end 2006-01-02 15:04>,<w 0.001>,<w 0.0003>,<other 0.05>\n»"
	checkShapes(t, []shape{
		{name: "PVGIS", template: pvgis + "time,P,Gb(i),H_sun,T2m,Int\n«<t 20060102:1504>,<w>,<w 0.3>,<w 0.02>,<other 0.05>,0.0\n»\n" +
			"P: PV system power (W)\nGb(i): Beam (direct) irradiance on the inclined plane (W/m2)\nT2m: 2-m air temperature (degree Celsius)\n\n\nPVGIS (c) European Union, 2001-2024"},
		{name: "PVGIS without a system", template: pvgis + "time,G(i),H_sun,T2m,WS10m,Int\n«<t 20060102:1504>,<w 0.3>,<w 0.02>,<other 0.05>,<other 0.01>,0.0\n»\n" +
			"G(i): Global irradiance (W/m2)\nH_sun: Sun height (degree)\nT2m: 2-m air temperature (degree Celsius)\nWS10m: 10-m total wind speed (m/s)\nInt: 1 means solar radiation values are reconstructed\n",
			want: "choose with --column"},
		{name: "PVWatts with totals", template: "PVWatts: Hourly PV Performance Data,,,,,\nLat (deg N):,39.73,,,,\nDC System Size (kW):,4,,,,\nCapacity Factor (%),18.5,,,,\n,,,,,\n" +
			"Month,Day,Hour,Cell Temperature (C),DC Array Output (W),AC System Output (W)\n«<t 1>,<t 2>,<t 15>,<other 0.1>,<w 1.05>,<w>\n»Totals, , ,1464,31500,30000\n",
			want: "2001-06-14 00:00 +47h0m0s 2500 W 30000 Wh"},
		{name: "renewables.ninja", template: ninja},
		{name: "renewables.ninja, whose UTC stands", template: ninja, opts: Options{Timezone: "Asia/Tokyo"}},
		{name: "renewables.ninja, from a spreadsheet", template: "\"# Units: time in UTC\";\" Electricity in kW\"\ntime;electricity\n«" + iso + ";<w 0.001>\n»"},
		{name: "a header as a comment", template: "# made by \"logger\", v2\n# time,power (W)\n«" + iso + ",<w>\n»"},
		{name: "details right above the header", template: "Plant;Roof 2\nRated power (kW);4,5\nTime;Output\n«" + iso + ";<w>\n»"},
		{name: "days above the hours", template: "Day,Energy (kWh),Peak (kW)\n2024-06-14,15,2.5\n2024-06-15,15,2.5\n\nTime,Power (W)\n«" + iso + ",<w>\n»"},
		{name: "days below the hours", template: "Time,Power (W)\n«" + iso + ",<w>\n»\nDay,Energy (kWh),Peak (kW)\n2024-06-14,15,2.5\n2024-06-15,15,2.5\n"},
		{name: "a second table of the same shape", template: "Time,Power (W)\n«" + iso + ",<w>\n»\nTime,Voltage (V)\n«" + iso + ",<other>\n»", want: `"Time Power (W)", "Time Voltage (V)": choose with --table`},
		{name: "the second of those", template: "Time,Load (W)\n«" + iso + ",<other>\n»\nRoof\nTime,Power (kW)\n«" + iso + ",<w 0.001>\n»", opts: Options{Table: "2"}},
		{name: "one header under two captions", template: captioned, want: `"Unit: W Time Power", "Unit: kW Time Power": choose with --table`},
		{name: "the second of those, by a word", template: captioned, opts: Options{Table: "kw"}},
		{name: "two files joined", template: strings.Repeat("Report\nPlant,Roof\n\nTime,Power (W)\n«"+iso+",<w>\n»\n", 2)},
		{name: "words in the midst of the rows", template: "Time,Power (W)\n«" + iso + ",<w>\n»soon,five\n2024-06-16 00:00,0\n", want: `f:50: "soon" is not a date`},
		{name: "summaries", template: "Time,Power (W)\n«" + iso + ",<w>\n»Average,625\nMax,2500\n\nExported by: Ann, 16 June\n"},
		{name: "a bad last row", template: "Time,Power (W)\n«" + iso + ",<w>\n»soon,5\n", want: `f:50: "soon" is not a date`},
		{name: "a bar in a cell", template: "Time,Zone,Power (W)\n«" + iso + ",BZN|DE-LU,<w>\n»"},
		{name: "a unit among the details", template: "Meter,Roof\nUnit,kW\n\nTime,Value\n«" + iso + ",<w 0.001>\n»"},
		{name: "a unit in the title", template: "Output of the roof in kW\n\nTime,Value\n«" + iso + ",<w 0.001>\n»"},
		{name: "aligned", template: "time              power_w\n----------------  -------\n«" + iso + "  <w>\n»"},
		{name: "times across", template: "id,unit,«<t 2006-01-02T15:04:05Z>,»\nroof,kWh,«<w 0.001>,»\n"},
		{name: "Home Assistant's times across", template: "entity_id,unit,«<t 2006-01-02T15:04:05Z>,»\nsensor.daily_yield,kWh,«<w 0.001>,»\n"},
		{name: "times of day across", template: "day,00:00,01:00,02:00\n2024-06-14,1,2,3\n2024-06-15,1,2,3\n", want: "a column for each time"},
	})
}

func TestJSON(t *testing.T) {
	const meters = `{"powerDetails":{"timeUnit":"HOUR","unit":"W","meters":[{"type":"Consumption","values":[«{"date":"` + iso + `","value":<other>},»]},
		{"type":"Production","values":[«{"date":"` + iso + `","value":<w>},»]}]}}`
	const history = `[[«{"entity_id":"sensor.pv","state":"<w 0.001>","attributes":{"unit_of_measurement":"kW","friendly_name":"PV"},"last_changed":"<t 2006-01-02T15:04:05+00:00>"},»],
		[«{"entity_id":"sensor.mains","state":"<other>","attributes":{"unit_of_measurement":"V","friendly_name":"Mains"},"last_changed":"<t 2006-01-02T15:04:05+00:00>"},»]]`
	const forecast = `{"result":{"watts":{«"` + iso + `":<w>,»},"watt_hours":{«"` + iso + `":<today>,»},"watt_hours_day":{"2024-06-14":15000,"2024-06-15":15000}},"message":{"code":0}}`
	checkShapes(t, []shape{
		{name: "PVGIS", template: `{"inputs":{"pv_module":{"peak_power":1.0}},"outputs":{"hourly":[«{"time":"<t 20060102:1504>","P":<w>,"G(i)":<w 0.3>,"T2m":<other 0.05>,"Int":0.0},»]},
			"meta":{"outputs":{"hourly":{"variables":{"P":{"description":"PV system power","units":"W"},"G(i)":{"description":"Global irradiance","units":"W/m2"}}}}}}`},
		{name: "renewables.ninja", template: `{"data":{«"<unix>000":{"electricity":<w 0.001>},»},"metadata":{"units":{"time":"UTC","electricity":"kW"},"params":{"lat":"48"}}}`},
		{name: "SolarEdge", template: meters, want: `"Consumption", "Production": pick one with --source`},
		{name: "SolarEdge's production", template: meters, opts: Options{Source: []string{"Production"}}},
		{name: "Home Assistant", template: history, opts: Options{Source: []string{"sensor.pv"}}},
		{name: "Home Assistant's volts", template: history, opts: Options{Source: []string{"sensor.mains"}}, want: "--column"},
		{name: "Home Assistant, summed", template: history, opts: Options{Sum: true, Column: "state"}, want: `is in "V" here`},
		{name: "InfluxDB 1", template: `{"results":[{"statement_id":0,"series":[{"name":"W","columns":["time","mean"],"values":[«["<t 2006-01-02T15:04:05Z>",<w>],»]}]}]}`},
		{name: "Prometheus", template: `{"status":"success","data":{"result":[{"metric":{"__name__":"pv_watts"},"values":[«[<unix>,"<w>"],»]}]}}`},
		{name: "Enphase", template: `{"system_id":7,"intervals":[«{"end_at":<unix>,"devices_reporting":12,"enwh":<w>},»]}`, opts: Options{Unit: "Wh"}, want: "2024-06-13 23:00 +47h0m0s 2500 W 30000 Wh"},
		{name: "Victron", template: `{"success":true,"records":{"Pb":[«[<unix>000,<other>],»],"total_solar_yield":[«[<unix>000,<w 0.001>],»]}}`,
			opts: Options{Table: "records.total_solar_yield", Unit: "kWh"}},
		{name: "Forecast.Solar", template: forecast, want: `"result.watts", "result.watt_hours", "result.watt_hours_day": choose with --table`},
		{name: "Forecast.Solar's watts", template: forecast, opts: Options{Table: "result.watts"}},
		{name: "Forecast.Solar's counter", template: forecast, opts: Options{Table: "2"}},
		{name: "columns", template: `{"hourly_units":{"time":"iso8601","pv":"kW"},"hourly":{"time":[«"` + iso + `",»],"pv":[«<w 0.001>,»]}}`},
		{name: "named columns", template: `{"unix_seconds":[«<unix>,»],"production_types":[{"name":"Solar","data":[«<w>,»]},{"name":"Load","data":[«<other>,»]}]}`,
			opts: Options{Source: []string{"Solar"}}},
		{name: "lines", template: `«{"ts":<unix>,"pvPowerKw":<w 0.001>,"soc":<other>}` + "\n»"},
		{name: "from Python, with a remark", template: "// roof\n" + `[«{"ts":<unix>,"W":<w>,"V":NaN},»]`},
		{name: "a bare list", template: `[«<w>,»]`, opts: Options{Step: time.Hour}, want: "2001-01-01 00:00 +47h0m0s 2500 W 30000 Wh"},
		{name: "cut short", template: "{\"a\":[\n{\"t\":1},\n{\"t\"", want: "f:3: this is not valid JSON"},
		{name: "no list", template: `{"error":"no such site"}`, want: "holds no table"},
		{name: "too deep", template: strings.Repeat("[", 100), want: "deeper than the limit"},
	})
}

func TestTimes(t *testing.T) {
	checkShapes(t, []shape{
		{name: "InfluxDB 1", template: "name,tags,time,value\n«W,,<unix>000000000,<w>\n»"},
		{name: "digits", template: "stamp,W\n«<t 2006010215>,<w>\n»"},
		{name: "more digits", template: "stamp,W\n«<t 20060102150405>,<w>\n»"},
		{name: "PVOutput", template: "Date,Time,Energy (Wh),Power (W)\n«<t 20060102>,<t 15:04>,<today>,<w>\n»"},
		{name: "hours from 1", template: "Date,Hour,Wind (MW)\n«<t 2006-01-02>,<hour>,<w 0.000001>\n»"},
		{name: "parts", template: "Year,Month,Day,Hour,Minute,kW\n«<t 2006>,<t 1>,<t 2>,<t 15>,0,<w 0.001>\n»"},
		{name: "the day of the export", template: "exported,time,W\n«2024-07-01," + iso + ",<w>\n»"},
		{name: "a period of clocks", template: "Datum;Zeit;kWh\n«<t 02.01.2006>;<t 15:04>-<end 15:04>;<w 0.001>\n»"},
		{name: "a period in a day", template: "Zeit;kWh\n«<t 02.01.2006 15:04> - <end 15:04>;<w 0.001>\n»"},
		{name: "an ISO period", template: "period,kWh\n«<t 2006-01-02T15:04Z>/<end 2006-01-02T15:04Z>,<w 0.001>\n»"},
		{name: "a dash before the time", template: "t,W\n«<t 2006-01-02 - 15:04>,<w>\n»"},
		{name: "ENTSO-E", template: `"Area","MTU","Solar  - Actual Aggregated [MW]","Waste  - Actual Aggregated [MW]"` +
			"\n«\"BZN|DE-LU\",\"<t 02.01.2006 15:04> - <end 02.01.2006 15:04> (UTC)\",\"<w 0.000001>\",\"n/e\"\n»", opts: Options{Column: "3"}},
		{name: "named", template: "sent,day,clock,W\n«<end 2006-01-02 15:04>,<t 2006-01-02>,<t 15:04>,<w>\n»", opts: Options{TimeColumn: "day+clock"}},
		{name: "the end first", template: "PeriodEnd,PeriodStart,W\n«<end 2006-01-02 15:04>," + iso + ",<w>\n»"},
		{name: "a minimum is no minute", template: "Year,Month,Day,Hour,Mean (W),Min (W)\n«<t 2006>,<t 1>,<t 2>,<t 15>,<w>,<w 0.01>\n»"},
		{name: "the time of each day's peak", template: "Date,Wh,Peak time\n2024-06-14,4800,12:10\n2024-06-15,2400,15:30\n2024-06-16,4800,09:00\n", want: "2024-06-14 00:00 +48h0m0s 200 W 12000 Wh"},
		{name: "unreadable", template: "t,W\n«day <t 2 at 15h>,<w>\n»", want: "which is not a date like"},
	})
}

func TestAYearlessFileKeepsItsSeasons(t *testing.T) {
	s, err := readText(t, export("Month,Day,Hour,W\n«<t 1>,<t 2>,<t 15>,<w>\n»"), Options{})
	if err != nil {
		t.Fatal(err)
	}
	s.MoveTo(time.Date(2024, 6, 15, 9, 0, 0, 0, time.UTC))
	if got := summary(s, nil); got != twoSunnyDays {
		t.Error(got)
	}
}

func TestAUnitIsKnownByItsSpelling(t *testing.T) {
	const rows = "«" + iso + ";<w 0.001>\n»"
	checkShapes(t, []shape{
		{name: "a column in any language", template: "Aika;Yksikkö;Määrä\n«" + iso + ";kWh;<w 0.001>\n»"},
		{name: "a column without a title", template: "«" + iso + ";<w 0.001>;[kW]\n»"},
		{name: "after a number of another kind", template: "t;Value;Quality;Unité\n«" + iso + ";<w 0.001>;1;kW\n»"},
		{name: "after Unix time", template: "ts;u;Value\n«<unix>;kW;<w 0.001>\n»"},
		{name: "alone on a line", template: "Meter 17\n(kWh)\n\nTime;Value\n" + rows},
		{name: "after any word", template: "Måleenhet: kWh\nTime;Value\n" + rows},
		{name: "in a caption", template: "Time;Value\nProduction [kW]\n" + rows},
		{name: "below the table", template: "Time;Value\n" + rows + "\nAll values in kW\n"},
		{name: "in JSON", template: `{"eenheid":"kW","data":[«{"t":"` + iso + `","value":<w 0.001>},»]}`},
		{name: "W and kW under any title", template: "Tid;Verdi;Enhet\n2024-06-14 00:00;0;W\n«" + iso + ";<w 0.001>;kW\n»"},
		{name: "each before its value", template: "t;u;Opwek;u;Verbruik\n«" + iso + ";kW;<w 0.001>;W;<other>\n»"},
		{name: "above several captions", template: "Time;Power (kW)\nMeter 17;\nSite;Lyon\n" + rows},
		{name: "the same in capitals and wide brackets", template: "TIME;POWER（KW）\nMeter 17;\nSite;Lyon\n" + rows},
		{name: "with a full stop", template: "Aika;Määrä;Yksikkö\n«" + iso + ";<w 0.001>;kW.\n»"},
		{name: "in Russian", template: "Время;Мощность, кВт\n" + rows},
		{name: "in wide letters", template: "日時;発電電力量（ｋＷｈ）\n" + rows},
		{name: "after a Chinese quantity", template: "时间;有功功率/kW\n" + rows},
		{name: "for each period", template: "Zeit;Wert [kWh/Stunde]\n" + rows},
		{name: "in joules", template: "Time;Energy (kJ)\n«" + iso + ";<w 3.6>\n»"},
		{name: "not a rating's", template: "Rated power;4.5;kW\n\nTime;Value\n«" + iso + ";<w>\n»"},
		{name: "not another column's", template: "Time;Output;Limit (kW)\n«" + iso + ";<w>;4\n»"},
		{name: "not a phase", template: "Time;PV (kW);Phase\n«" + iso + ";<w 0.001>;W\n»"},
		{name: "not an area", template: "Time;PV (kW);Area\n«" + iso + ";<w 0.001>;MW\n»"},
		{name: "not that of the bill", template: "Time;PV (W);Billing unit\n«" + iso + ";<w>;kWh\n»"},
		{name: "not a region", template: "Region;GW\n\nTime;Value\n«" + iso + ";<w>\n»"},
		{name: "not that of a number below it", template: "System size (kW)\n5\n\nTime;Output\n«" + iso + ";<w>\n»"},
		{name: "none, and too little for W", template: "Time;Value\n" + rows, want: "give --unit kW"},
		{name: "none, and too little for the rack", template: "Time;Value\n«" + iso + ";<w 0.1>\n»", opts: Options{RackWatts: 50_000}, want: "give --unit kW"},
		{name: "a share that is scaled", template: "Time;Value\n«" + iso + ";<w 0.0004>\n»", opts: Options{Scale: 2500}, want: "1 W 12 Wh"},
		{name: "nobody to ask", template: "Time;Value\n«" + iso + ";<w 0.01>\n»", opts: Options{Unattended: true}, want: "25 W 300 Wh"},
	})
}

func TestANumberInAUnitIsAQuestion(t *testing.T) {
	for _, c := range []struct{ title, value, unit string }{
		{"Power (1000 W)", "<w 0.001>", "kW"},
		{"Power [x1000W]", "<w 0.001>", "1000W"},
		{"Power (0.1 kW)", "<w 0.01>", "0.1kW"},
		{"Leistung (0,1W)", "<w 10>", "0,1 W"},
		{"Ertrag in 1.000 Wh", "<w 0.001>", "kWh"},
		{"Energy (10 Wh)", "<w 0.1>", "10Wh-interval"},
		{"Power (W x 10)", "<w 0.1>", "10W"},
		{"Power (W/10)", "<w 10>", "0.1W"},
		{"Roof (5 kW)", "<w>", "W"},
	} {
		template := "Time;" + c.title + "\n«" + iso + ";" + c.value + "\n»"
		checkShapes(t, []shape{
			{name: c.title, template: template, want: "may be a factor or a rating"},
			{name: c.title + " with --unit", template: template, opts: Options{Unit: c.unit}},
		})
	}
	const rows = "\n«" + iso + ";<w>\n»"
	checkShapes(t, []shape{
		{name: "a unit besides", template: "Time;Roof (10 kW) power (W)" + rows},
		{name: "a unit in a second title", template: "Time;Roof (10 kW)\n;W" + rows},
		{name: "a unit in the cells", template: "Time;Roof (10 kW)\n«" + iso + ";<w> W\n»"},
		{name: "a factor of one", template: "Time;Power (1 W)" + rows},
		{name: "a period", template: "Time;Energy (Wh/60 min)" + rows},
		{name: "nobody to ask", template: "Time;Roof (1000 W)" + rows, opts: Options{Unattended: true}},
		{name: "a factor of nothing", template: "Time;Power" + rows, opts: Options{Unit: "0W"}, want: `--unit "0W" is not`},
		{name: "a thousand or one", template: "Time;Power" + rows, opts: Options{Unit: "1,000W"}, want: `--unit "1,000W" is not`},
	})
}

func TestATitleAndAColumnTakeTheSameSpellings(t *testing.T) {
	for _, unit := range []string{"кВт·ч", "кВтч", "Kilowattstunden", "kilowattheures", "千瓦时", "千瓦", "kW.h", "kW-h", "kWhr"} {
		checkShapes(t, []shape{
			{name: unit + " in a title", template: "Aika;Määrä (" + unit + ")\n«" + iso + ";<w 0.001>\n»"},
			{name: unit + " in a column", template: "Aika;Määrä;Yksikkö\n«" + iso + ";<w 0.001>;" + unit + "\n»"},
		})
	}
}

func TestAPeriodThatIsNamedByItsEnd(t *testing.T) {
	const ends = "«<end 2006-01-02 15:04>,<w>\n»"
	checkShapes(t, []shape{
		{name: "energy", template: "Interval End,Wh\n" + ends},
		{name: "power", template: "period_end,W\n" + ends},
		{name: "beside its date", template: "Datum,Uhrzeit bis,Wh\n«<end 2006-01-02>,<end 15:04>,<w>\n»"},
		{name: "a counter is read at that moment", template: "End,Wh\n«" + iso + ",<total>\n»"},
		{name: "a whole period", template: "Zeit bis,Wh\n«" + iso + " - <end 2006-01-02 15:04>,<w>\n»"},
		{name: "no end", template: "Time (converted to UTC),Wh\n«" + iso + ",<w>\n»"},
	})
}

func TestWhatStandsBesideTheRows(t *testing.T) {
	const days = "2024-06-14 23:59,15\n2024-06-15 23:59,15\n"
	checkShapes(t, []shape{
		{name: "remarks", template: "Time,W\n«" + iso + ",<w>,estimated\n»"},
		{name: "a number is no remark", template: "Time,W\n«" + iso + ",<w>,5\n»", want: "put quotes"},
		{name: "captions", template: "Time,W\nRoof\nsouth side\n«" + iso + ",<w>\n»"},
		{name: "totals without an end", template: "Time,kWh\n2024-06-14,15\n2024-06-15,15\n«" + iso + ",<w 0.001>\n»"},
		{name: "totals at a time of their own", template: "Time,kWh\n" + days + "«" + iso + ",<w 0.001>\n»"},
		{name: "totals among watts", template: "Time,W\n2024-06-14 23:59,15100\n2024-06-15 23:59,15000\n«" + iso + ",<w>\n»"},
		{name: "totals at 24:00", template: "Time,kWh\n2024-06-14 24:00,15\n2024-06-15 24:00,15\n«" + iso + ",<w 0.001>\n»"},
		{name: "totals by name", template: "Time,W\n2024-06-14 00:00,0\nSumme,7\n«" + iso + ",<w>\n»Total energy (kWh),30\n"},
		{name: "hours under any title", template: "Data,Godzina,W\n«<t 2006-01-02>,<hour>,<w>\n»"},
		{name: "a range of AM and PM", template: "Date,Hour,W\n«<t 2006-01-02>,<t 3 PM> - <end 3 PM>,<w>\n»"},
		{name: "a range that says PM once", template: "Date,Hour,W\n«<t 2006-01-02>,<t 3:04>-<end 3:04 PM>,<w>\n»"},
		{name: "a range in words", template: "Date,Heure,W\n«<t 2006-01-02>,de <t 15>h à <end 15>h,<w>\n»"},
		{name: "a few events", template: `[{"t":"2024-06-14 00:00","W":0,"events":[{"t":"2024-06-14 00:10","code":7}]},«{"t":"` + iso + `","W":<w>,"events":[]},»]`},
		{name: "a range in a column", template: "Dato,Time,W\n«<t 2006-01-02>,<t 15>-<end 15>,<w>\n»"},
		{name: "a range that looks like a zone", template: "t,W\n«" + iso + "-<end 15:04>,<w>\n»"},
		{name: "a word after the time", template: "t,W\n«<t 02.01.2006 15:04> Uhr,<w>\n»"},
		{name: "side by side", template: "Time,Load (W),,Time,Solar (W)\n«<end 2006-01-02 15:04>,<other>,," + iso + ",<w>\n»2024-06-16 01:00,300\n"},
		{name: "side by side, times last", template: "Load (W),Time,Solar (W),Time\n«<other>,<end 2006-01-02 15:04>,<w>," + iso + "\n»"},
		{name: "side by side in Unix time", template: "Time,Load (W),Time,Solar (W)\n«<unix 1.0001>,<other>,<unix>,<w>\n»"},
		{name: "the same, times last", template: "Load (W),Time,Solar (W),Time\n«<other>,<unix 1.0001>,<w>,<unix>\n»"},
		{name: "an uptime is no table's time", template: "Time,Temperature,Uptime,W\n«<unix>,<other>,4500<i>,<w>\n»"},
		{name: "a value between its start and end", template: "No,Start,W,End\n«<i>," + iso + ",<w>,<end 2006-01-02 15:04>\n»"},
		{name: "totals after their date", template: "Time,W\n2024-06-14 00:00,0\n2024-06-13 Total,7\n合計,7\n«" + iso + ",<w>\n»"},
		{name: "totals are not offered for a sum", template: "Time,Wh,Type\n2024-06-14 00:00,15000,day\n2024-06-15 00:00,15000,day\n«" + iso + ",<w>,hour\n»", want: `"hour": pick one with --source VALUE, since`},
		{name: "strings with times", template: `[«{"t":<unix>,"W":<w>,"strings":[{"t":<unix>,"W":<w 0.5>},{"t":<unix>,"W":<w 0.5>}]},»]`},
		{name: "alarms beside a nested value", template: `[«{"t":<unix>,"pv":{"W":<w>},"alarms":[{"at":"` + iso + `","code":70},{"at":"` + iso + `","code":71}]},»]`},
		{name: "a refusal names the list", template: `{"hours":[{"t":"2024-06-14 00:00","W":5}],"log":[«{"t":<unix>,"text":"ok"},»]}`, want: `took the longest list, "log"`},
		{name: "days that hold their hours", template: `[{"date":"2024-06-14","hours":[{"t":"00:00","W":100},{"t":"12:00","W":300}]},{"date":"2024-06-15","hours":[{"t":"00:00","W":100},{"t":"12:00","W":200}]}]`, want: "2024-06-14 00:00 +36h0m0s 300 W 8400 Wh"},
		{name: "strings in each record", template: `[«{"t":<unix>,"power":<w>,"strings":[{"power":<w 0.5>},{"power":<w 0.5>}]},»]`},
		{name: "named values in each record", template: `[«{"t":<unix>,"v":[{"name":"load","W":<other>},{"name":"pv","W":<w>}]},»]`},
	})
}

func TestAFaultOfTheMeterIsNoPeak(t *testing.T) {
	const failed = "t,W\n«" + iso + ",<w>\n»2024-06-16 00:00,4294967295\n"
	const prices = "t,EUR/kWh\n«" + iso + ",<other 0.001>\n»2024-06-16 00:00,"
	checkShapes(t, []shape{
		{name: "asked", template: failed, want: "at 2024-06-16 00:00, and the rest is at most 2500 W: give --max-watts 5000"},
		{name: "left out", template: failed, opts: Options{MaxWatts: 5000}, want: "2500 W 30000 Wh"},
		{name: "kept", template: failed, opts: Options{MaxWatts: 4294967295}, want: "4294967295 W"},
		{name: "every night", template: "t,W\n«" + iso + ",<w>\n»«<t 2006-01-02 15>:30,4294967295\n»", want: "the rest is at most 2500 W"},
		{name: "a full register", template: "t,W\n«" + iso + ",<w>\n»2024-06-16 00:00,65535\n", want: "give --max-watts 5000"},
		{name: "a peak that happens to be one", template: "t,W\n«" + iso + ",<w 20>\n»2024-06-16 00:00,65535\n", want: " 65535 W 665535 Wh"},
		{name: "a load that is switched", template: "t,W\n«" + iso + ",2\n<t 2006-01-02 15>:30,2000\n»", want: " 2000 W 48048 Wh"},
		{name: "a price", template: prices + "999999\n", opts: Options{Prices: true}, want: "jumps to 999999 for a kWh at 2024-06-16 00:00, and the rest is at most 0.31 for a kWh: give --max 1 "},
		{name: "a price below 0", template: prices + "-9999\n", opts: Options{Prices: true}, want: "jumps to -9999 for a kWh"},
		{name: "a price left out", template: prices + "-9999\n", opts: Options{Prices: true, MaxWatts: 1}, want: "+47h0m0s"},
		{name: "a price that is kept", template: prices + "-9999\n", opts: Options{Prices: true, MaxWatts: 9999}, want: "+48h0m0s"},
		{name: "no price left", template: prices + "1\n", opts: Options{Prices: true, MaxWatts: 0.01}, want: "every value is beyond --max"},
		{name: "a counter's zeros", template: "t,Wh\n2024-06-13 23:00,0\n«" + iso + ",<total>\n»2024-06-16 00:00,0\n", want: "2500 W 30000 Wh"},
		{name: "a small counter's zero", template: "t,Wh\n2024-06-14 00:00,0\n2024-06-14 01:00,3000\n2024-06-14 02:00,3100\n2024-06-14 03:00,3300\n2024-06-14 04:00,3400\n", want: "200 W 400 Wh"},
		{name: "a counter that starts again", template: "t,Wh\n«" + iso + ",<total>\n»2024-06-16 00:00,400\n2024-06-16 01:00,300\n", want: "--unit Wh-counter"},
		{name: "a meter that was changed", template: "t,Wh\n2024-06-13 23:00,7\n«" + iso + ",<total>\n»", want: "give --max-watts 5000"},
	})
}

func TestTimesAreReadAsAPageOrWindowsSetsThem(t *testing.T) {
	checkShapes(t, []shape{
		{name: "no-break spaces", template: "Time;Power (W)\n«<t Jan\u00a02,\u00a02006, 3:04\u202fPM>;<w>\n»"},
		{name: "those in a period", template: "Time;Power (W)\n«" + iso + "\u00a0-\u00a0<end 15:04>;<w>\n»"},
		{name: "marks of direction", template: "Time;Power (W)\n«<t \u200e1/\u200e2/\u200e2006 \u200f\u200e15:04>;<w>\n»"},
		{name: "no-break hyphens", template: "Time;Power (W)\n«<t 2006\u201101\u201102 15:04>;<w>\n»"},
	})
}

func TestWhatHomesAndHutsExport(t *testing.T) {
	const changes = "entity_id,state,last_changed\n«sensor.pv_w,<w>,<t 2006-01-02T15:04:05Z>\n»sensor.pv_w,800,2024-06-16T00:00:00Z\nsensor.pv_w,0,2024-06-16T06:00:00Z\n"
	checkShapes(t, []shape{
		{name: "a value holds until it has changed", template: changes, want: "2500 W 34800 Wh"},
		{name: "panels without a unit beside an inverter", template: "t,PV power,Output power 1 (W)\n«" + iso + ",<w>,<other>\n»", want: `"PV power"`},
		{name: "watt hours in Cyrillic", template: "t;Вт·ч\n«<t 2006-01-02 15:04>;<w 0.5>\n<t 2006-01-02 15>:30;<w 0.5>\n»", want: "2500 W 30000 Wh"},
		{name: "a date in Spanish columns", template: "Año,Mes,Día,Hora,W\n«<t 2006>,<t 1>,<t 2>,<t 15>,<w>\n»"},
		{name: "output below 0, and standby above", template: "t,pv\n«" + iso + ",<w -1>\n»2024-06-16 00:00,3\n", want: "3 W"},
		{name: "a price by its market", template: "entity_id,state,last_changed\n«sensor.nordpool_kwh_se3,<other 0.001>," + iso + "\n»", opts: Options{Prices: true}, want: "+47h0m0s"},
	})
}

func TestATableAboveThatLacksAColumnIsNotLeftOutInSilence(t *testing.T) {
	s, err := readText(t, export("Time,Power (W)\n«"+iso+",<w>\n»\nTime,Power (W),Temp\n«"+iso+",<w>,20\n»"), Options{})
	if err != nil || !strings.Contains(fmt.Sprint(s.Notes), "left out the one above it") {
		t.Errorf("%+v, %v", s, err)
	}
}

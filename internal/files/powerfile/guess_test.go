package powerfile

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"greenpack/internal/files/table"
	"greenpack/internal/testenv"
)

func TestUnitsInTitles(t *testing.T) {
	for want, titles := range map[string][]string{
		"kW":  {"Leistung / kW", "P/kW", "pvPowerKw", "powerkW", "Power (k W)", "Output (kWac)", "Inverter 1 kW"},
		"W":   {"GridMs.TotW", "Roof 5kW power (W)", "PV1W", "sensor.roof_w"},
		"kWh": {"Output (K Wh)", "kilowatt-hours", "kW·h", "kWh/day", "kWh per 15 min"},
		"Wh":  {"watt_hours", "energyWh"},
		"":    {"EUR/MWh", "gCO2eq / kWh", "price per kWh", "price_per_kwh", "pricePerKwh", "p/kWh", "€/kWh", "W/m²", "W m-2", "kWh/kWp", "Roof 4.2 kW", "Window", "kWp"},
	} {
		for _, title := range titles {
			if got, _ := unitIn(title); got.name != want {
				t.Errorf("%q: %q, want %q", title, got.name, want)
			}
		}
	}
}

func TestAGuessIsCheckedAgainstTheValues(t *testing.T) {
	const history = "entity_id,state,last_changed\n"
	checkShapes(t, []shape{
		{name: "Enphase", template: "Date/Time,Energy Produced (Wh),Energy Consumed (Wh),Exported to Grid (Wh),Stored in batteries (Wh)\n" +
			"«<t 2006-01-02 15:04:05 -0700>,<w>,<other>,<w 0.5>,0\n»Total,\"30,000\",,,\n"},
		{name: "SolarEdge", template: "Time,Consumption (W),System Production (W),Self Consumption (W),Export (W)\n«<t 01/02/2006 15:04>,\"<other>\",\"<w>\",\"<w 0.1>\",\"<w 0.9>\"\n»"},
		{name: "Fronius", template: "Datum und Uhrzeit;Direkt verbraucht;Energie ins Netz eingespeist;PV Produktion;Verbrauch\n[dd.MM.yyyy HH:mm];[Wh];[Wh];[Wh];[Wh]\n" +
			"«<t 02.01.2006 15:04>;<w 0.1>;<w 0.9>;<w>;<other>\n»"},
		{name: "Victron", template: "timestamp,Solar Charger [279],Solar Charger [279],Solar Charger [279],Solar Charger [279],System overview [0]\n" +
			"Europe/London (+01:00),PV voltage,PV power,Maximum charge power today,Charge state,AC Consumption L1\n,V,W,W,,W\n«" + iso + ",<other>,<w>,<today 0.1>,Bulk,<other>\n»",
			want: "2024-06-13 23:00 +47h0m0s 2500 W 30000 Wh"},
		{name: "Victron's flows", template: "timestamp,Solar to battery,Solar to consumers\n,kWh,kWh\n«" + iso + ",<w 0.0004>,<w 0.0006>\n»", want: "choose with --column"},
		{name: "Victron's flows, added", template: "timestamp,Solar to battery,Solar to consumers\n,kWh,kWh\n«" + iso + ",<w 0.0004>,<w 0.0006>\n»", opts: Options{Column: "2+3"}},
		{name: "two arrays", template: "t,PV - AC-coupled (W),PV - DC-coupled (W)\n«" + iso + ",<w 0.5>,<w 0.5>\n»", want: "choose with --column"},
		{name: "phases", template: "t,Pac1(W),Pac2(W),Pac(W)\n«" + iso + ",<w 0.5>,<w 0.5>,<w>\n»"},
		{name: "a load in a better unit", template: "t,Consumption (W),Production (Wh)\n«" + iso + ",<other>,<w>\n»"},
		{name: "the load", template: "t,Consumption (W),Production (W)\n«" + iso + ",<w>,<other>\n»", opts: Options{Load: true}},
		{name: "no load", template: "t,Production (W)\n«" + iso + ",<w>\n»", opts: Options{Load: true}, want: "no column is named as the load"},
		{name: "a meter or an inverter", template: "t,Grid (W),Solar (kWh)\n«" + iso + ",<other>,<w 0.001>\n»", want: "choose with --column"},
		{name: "no output", template: "t,Consumption (W),x\n«" + iso + ",<other>,<w>\n»", want: "choose with --column"},
		{name: "a battery", template: "t,Battery power (W),Inverter (kWh)\n«" + iso + ",<other>,<w 0.001>\n»", want: "choose with --column"},
		{name: "extremes", template: "t,Min (W),Mean (W),Max (W)\n«" + iso + ",<w 0.5>,<w>,<w 2>\n»"},
		{name: "an interval in the title", template: "t,Power 60 min (W),Rated power (W)\n«" + iso + ",<w>,4000\n»"},
		{name: "a maximum alone", template: "t,Pmax (W)\n«" + iso + ",<w>\n»", want: "choose with --column"},
		{name: "names that only look like more", template: "t,Maxwell plant A\n«" + iso + ",<w>\n»"},
		{name: "volts", template: "t,Solar [V]\n«" + iso + ",<w>\n»", want: "choose with --column"},
		{name: "a ramp", template: "t,W\n«" + iso + ",<i>\n»", want: "47 W 1128 Wh"},
		{name: "prices", template: "t,Day-ahead [EUR/MWh]\n«" + iso + ",<other>\n»", want: "choose with --column"},
		{name: "irradiance", template: "t,GHI (W/m2)\n«" + iso + ",<w>\n»", want: "choose with --column"},
		{name: "irradiance, chosen", template: "t,GHI (W/m2)\n«" + iso + ",<w>\n»", opts: Options{Column: "2"}},
		{name: "mixed units", template: "Time,Solar,Mains\n2024-06-14 10:00,950 W,230 V\n2024-06-14 11:00,1.25 kW,231 V\n2024-06-14 12:00,0 W,230 V\n", want: "1250 W 2200 Wh"},
		{name: "a day's counter", template: history + "«sensor.roof,<today 0.001>,<t 2006-01-02T15:04:05.000Z>\n»", want: "looks like a counter"},
		{name: "a day's counter in UTC", template: history + "«sensor.roof,<today 0.001>,<t 2006-01-02T15:04:05.000Z>\n»", opts: Options{Unit: "kWh"}},
		{name: "a counter called power", template: "t,Power (kW)\n«" + iso + ",<total 0.001>\n»", want: "looks like a counter"},
		{name: "a counter named by its sensor", template: history + "«sensor.pv_kwh,<total 0.001>,<t 2006-01-02T15:04:05.000Z>\n»"},
		{name: "a sensor of temperature", template: history + "«sensor.roof_temperature,<other 0.1>,<t 2006-01-02T15:04:05.000Z>\n»", want: "choose with --column"},
	})
}

func TestSeveralSources(t *testing.T) {
	const flux = "#group,false,false,true,false,false,true,true\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n#default,_result,,,,,,\n,result,table,_start,_time,_value,_field,host\n"
	const fields = flux + "«,,0,2024-06-14T00:00:00Z,<t 2006-01-02T15:04:05Z>,<w>,power,pi\n»\n" + flux + "«,,1,2024-06-14T00:00:00Z,<t 2006-01-02T15:04:05Z>,<other>,voltage,pi\n»"
	const inverters = "DATE_TIME,PLANT_ID,SOURCE_KEY,DC_POWER,AC_POWER,DAILY_YIELD\n«" + iso + ",41,1BY6,<w 0.42>,<w 0.4>,<today>\n" + iso + ",41,3PZu,<w 0.63>,<w 0.6>,<today>\n»"
	const numbered = "t,n,W\n«" + iso + ",1,<w>\n" + iso + ",2,<other>\n»"
	checkShapes(t, []shape{
		{name: "InfluxDB", template: fields, want: `"power", "voltage": pick one with --source`},
		{name: "InfluxDB's power", template: fields, opts: Options{Source: []string{"power"}}},
		{name: "no such source", template: fields, opts: Options{Source: []string{"pv"}}, want: `"power", "voltage"`},
		{name: "inverters", template: inverters, want: `"1BY6", "3PZu": pick one`},
		{name: "inverters, added", template: inverters, opts: Options{Sum: true}},
		{name: "two of three", template: "t,roof,W\n«" + iso + ",a,<w 0.5>\n" + iso + ",b,<w 0.5>\n" + iso + ",c,<other>\n»", opts: Options{Source: []string{"a", "b"}, Sum: true}},
		{name: "one after the other", template: "t,what,W\n«" + iso + ",east,<w>\n»«" + iso + ":30,west,<other>\n»", want: `"east", "west"`},
		{name: "taking turns", template: "t,what,W\n«" + iso + ",east,<w>\n<t 2006-01-02 15>:30,west,<other>\n»", want: `"east", "west"`},
		{name: "numbered", template: numbered, want: `"1", "2", pick one with --source 2=VALUE`},
		{name: "numbered, and picked", template: numbered, opts: Options{Source: []string{"n=1"}}},
		{name: "numbered, and added", template: "t,n,W\n«" + iso + ",1,<w 0.5>\n" + iso + ",2,<w 0.5>\n»", opts: Options{Source: []string{"n=1", "n=2"}, Sum: true}},
		{name: "without times", template: "sensor,W\n«a,<w>\n»«b,<other>\n»", opts: Options{Step: time.Hour}, want: `"a", "b": pick one`},
		{name: "a kind of reading", template: "t,Reading type,W\n«" + iso + ",<t PM>,<w>\n»"},
		{name: "a status", template: "t,status,W\n«" + iso + ",<t PM>,<w>\n»"},
		{name: "a source for each day", template: "t,device,W\n«" + iso + ",<t Mon>,<w>\n»"},
	})
}

func TestPrices(t *testing.T) {
	for _, c := range []struct {
		template string
		file     Options
		want     string
	}{
		{"\"MTU (CET/CEST)\",\"Day-ahead Price [EUR/MWh]\",\"Currency\",\"BZN|DE-LU\"\n«\"<t 02.01.2006 15:04> - <end 02.01.2006 15:04>\",\"<other>\",\"EUR\"\n»", Options{}, "22:00 0.3"},
		{`{"data":[«{"start_timestamp":<unix>000,"end_timestamp":<unix>999,"marketprice":<other>,"unit":"Eur/MWh"},»]}`, Options{}, "00:00 0.3"},
		{`{"unix_seconds":[«<unix>,»],"price":[«<other>,»],"unit":"EUR / MWh"}`, Options{}, "00:00 0.3"},
		{"t,Consumption (kWh),Rate (p/kWh)\n«" + iso + ",<w>,<other 0.1>\n»", Options{}, "00:00 30"},
		{"t,tariff\n«" + iso + ",€<other 0.001>\n»", Options{}, "00:00 0.3"},
		{"t,carbon intensity\n«" + iso + ",<other>\n»", Options{}, "00:00 300"},
		{"t,price\n«" + iso + ",<other>\n»", Options{}, "give --price-unit kWh or --price-unit MWh"},
		{"t,price\n«" + iso + ",<other>\n»", Options{Unit: "EUR/MWh"}, "00:00 0.3"},
		{"t,a --column,b\n«" + iso + ",1,2\n»", Options{}, `"a --column", column 3 "b": choose with --price-column`},
		{"HourUTC,PriceArea,SpotPrice (EUR/MWh)\n«" + iso + ",DK1,<w>\n" + iso + ",DK2,<other>\n»", Options{}, "pick one with --price-source"},
		{"HourUTC,PriceArea,SpotPrice (EUR/MWh)\n«" + iso + ",DK1,<w>\n" + iso + ",DK2,<other>\n»", Options{Source: []string{"DK2"}}, "00:00 0.3"},
		{"t,price\n01/06/2024 00:00,0.3\n", Options{}, "give --price-date-order dmy"},
	} {
		c.file.Prices, c.file.Naming = true, func(flag table.Flag) table.Flag { return "--price" + flag[1:] }
		s, err := Read(testenv.Write(t, "f", export(c.template)), c.file)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%s %.6g", s.Start().UTC().Format("15:04"), s.Samples[0].Watts)
		}
		if !strings.Contains(got, c.want) || err == nil && got != c.want {
			t.Errorf("%.60q: %s\nwant %s", c.template, got, c.want)
		}
	}
}

// ENTSO-E has an empty row for the hour that spring skips, and two rows for the one that autumn repeats.
func TestPricesAcrossDaylightSaving(t *testing.T) {
	for day, hours := range map[string][]string{"31.03.2024": {"00:00,1", "01:00,2", "02:00,", "03:00,3", "04:00,4"}, "27.10.2024": {"01:00,1", "02:00,2", "02:00,3", "03:00,4"}} {
		s, err := readText(t, "MTU (CET/CEST),EUR/kWh\n"+day+" "+strings.Join(hours, "\n"+day+" "), Options{Prices: true})
		testenv.Must(t, err)
		for i := range 4 {
			if got := s.At(s.Start().Add(time.Duration(i) * time.Hour)); got != float64(i+1) {
				t.Errorf("%s, after %d hours: %v", day, i, got)
			}
		}
	}
}

func TestNotesOfSpanAndZone(t *testing.T) {
	morning, err := readText(t, "t,W\n2024-06-14 09:00,5\n2024-06-14 10:00,9\n", Options{})
	testenv.Must(t, err)
	if len(morning.Notes) != 1 || !strings.Contains(morning.Notes[0], "covers 2 hours, too short") {
		t.Errorf("%q", morning.Notes)
	}
	zoned, err := readText(t, "t,W\n2024-06-14 09:00Z,5\n", Options{})
	testenv.Must(t, err)
	if len(ShareClock([]*Series{zoned, morning})) != 1 || ShareClock([]*Series{zoned, zoned}) != nil {
		t.Error("only a mix of files with and without a zone should get a note")
	}
}

func TestARemarkOptionsTheRowsIsNotTakenForItsUnit(t *testing.T) {
	for _, c := range []struct{ titles, remark string }{{",", "45.2,kWh"}, {",", "4.5,kW"}, {"Total yield (kWh),", "45.2,"}} {
		file := strings.Replace(export("time,value,"+c.titles+"\n«"+iso+",<w>,,\n»"), ",,\n2024-06-14 02:00", ","+c.remark+"\n2024-06-14 02:00", 1)
		if got := summary(readText(t, file, Options{})); !strings.Contains(got, "has a number in few rows: choose with --column") {
			t.Errorf("%s: %s", c.remark, got)
		}
		if got := summary(readText(t, file, Options{Column: "value"})); !strings.Contains(got, twoSunnyDays) {
			t.Errorf("%s, with the advice followed: %s", c.remark, got)
		}
	}
}

func TestAnOutputThatIsLoggedSeldomIsStillTheOutput(t *testing.T) {
	rows := "<t 2006-01-02 15:04>,<w>,<other>\n"
	for minute := 10; minute < 25; minute++ {
		rows += fmt.Sprintf("<t 2006-01-02 15>:%d,,<other>\n", minute)
	}
	if got := summary(readText(t, export("time,PV (W),fan\n«"+rows+"»"), Options{})); !strings.Contains(got, " 2500 W ") {
		t.Error(got)
	}
}

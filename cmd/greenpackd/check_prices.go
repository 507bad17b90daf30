package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"greenpack/configs"
	"greenpack/internal/text"
	"greenpack/transport/wire"
)

func ratesInWords(f *configs.Feed) (lines []string) {
	money := func(amount float64) string {
		return strings.TrimSpace(fmt.Sprint(amount, " ", text.Plain(f.Price.Unit)))
	}
	switch {
	case !f.Priced() && f.HasCarbon():
		return []string{"Waiting jobs are planned for the least carbon."}
	case !f.Priced():
		return nil
	case f.Carbon.Cost > 0:
		lines = append(lines, fmt.Sprintf("Waiting jobs are planned for the lowest bill, in which a gram of CO2 counts as %s.", money(f.Carbon.Cost)))
	case f.HasCarbon():
		lines = append(lines, "Waiting jobs are planned for the lowest bill. Carbon is only counted, unless [feed.carbon] has a cost.")
	default:
		lines = append(lines, "Waiting jobs are planned for the lowest bill.")
	}
	switch {
	case f.NoOutput:
		return lines
	case f.Price.Export != 0:
		return append(lines, fmt.Sprintf("An exported kWh earns %s, so that is what your own output costs.", money(f.Price.Export)))
	}
	return append(lines, "There is no export price, so your own output counts as free.")
}

// varies reports whether the rate that a feed's plans follow can be lower at one time than at another.
func varies(f *configs.Feed) bool {
	flat := func(rate *configs.Price) bool { return len(rate.Times) == 1 }
	followsCarbon := f.HasCarbon() && (!f.Priced() || f.Carbon.Cost > 0)
	return f.Priced() && !flat(&f.Price) || followsCarbon && !flat(&f.Carbon.Price)
}

// priceDoubts names the feeds on which waiting is of no use, and those that the account's money leaves out.
func priceDoubts(cfg *configs.Config) []string {
	var first string
	var found remarks
	for i := range cfg.Feeds {
		f := &cfg.Feeds[i]
		if f.NoOutput && !varies(f) {
			found.add("the price or carbon that plans follow never changes, so no job gains by waiting. Give it times, a topic or a url.", f.Name)
		}
		for _, rate := range []wire.Input{wire.Price, wire.Carbon} {
			has := func(f configs.Feed) bool { return slices.Contains(f.Inputs(), rate) }
			if !has(*f) && !f.Limit.NoGrid && slices.ContainsFunc(cfg.Feeds, has) {
				found.add(fmt.Sprintf("there is no [feed.%s], so the account has that only for the other feeds.", rate), f.Name)
			}
		}
		if f.Priced() && f.Price.Unit != "" {
			if first = cmp.Or(first, f.Price.Unit); !strings.EqualFold(f.Price.Unit, first) {
				found.add(fmt.Sprintf("the price is in another unit than the first one, so the account's money counts only the feeds in %s.", text.Plain(first)), f.Name)
			}
		}
	}
	return found.ofFeeds()
}

package main

import (
	"cmp"
	"fmt"
	"strings"

	"greenpack/configs"
	"greenpack/internal/text"
)

func priceInWords(f *configs.Feed) []string {
	if !f.Priced() {
		return nil
	}
	export := "There is no export price, so your own output counts as free."
	if p := &f.Price; p.Export != 0 {
		export = fmt.Sprintf("An exported kWh earns %s, so that is what your own output costs.", strings.TrimSpace(fmt.Sprint(p.Export, " ", text.Plain(p.Unit))))
	}
	return []string{"Waiting jobs are planned for the lowest bill.", export}
}

// priceDoubts names the feeds that the account's money leaves out.
func priceDoubts(cfg *configs.Config) []string {
	var first string
	var found remarks
	for i := range cfg.Feeds {
		if f := &cfg.Feeds[i]; f.Priced() && f.Price.Unit != "" {
			if first = cmp.Or(first, f.Price.Unit); !strings.EqualFold(f.Price.Unit, first) {
				found.add(fmt.Sprintf("the price is in another unit than the first one, so the account's money counts only the feeds in %s.", text.Plain(first)), f.Name)
			}
		}
	}
	return found.ofFeeds()
}

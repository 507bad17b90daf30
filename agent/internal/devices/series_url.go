package devices

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"greenpack/configs"
	"greenpack/internal/pause"
	"greenpack/sensors/fetch"
	"greenpack/sensors/series"
)

const (
	// firstRetry is the wait after a source was out of reach. It doubles up to the interval.
	firstRetry = time.Minute
	// longestBackOff bounds the doubling of the interval while a source's answers are of no use.
	longestBackOff = 6 * time.Hour
	shortestDay    = 23 * time.Hour
)

var errEmptyAnswer = errors.New("the answer is empty; check url")

// seriesURL gets a series in rounds. With a date in the URL, a round is today and tomorrow, less those that it has in full.
type seriesURL struct {
	*configs.Series
	due     time.Time     // of the next request
	backOff time.Duration // the last one, or 0 after a success
	round   []string      // the dates that are left of it, or "" for a URL without one
	today   string
	whole   []string // the last dates that were read in full
}

func (u *seriesURL) next(ctx context.Context) (series.Series, error) {
	for {
		if len(u.round) == 0 {
			if !pause.For(ctx, time.Until(u.due)) {
				return series.Series{}, ctx.Err()
			}
			u.beginRound()
			continue
		}
		date := u.round[0]
		u.round = u.round[1:]
		s, reached, err := u.get(ctx, date)
		if date != u.today && notPublished(err) {
			u.backOff = 0
			continue
		}
		if err != nil {
			u.round, u.due = nil, time.Now().Add(u.waitAfter(err, reached))
			return s, err
		}
		u.backOff = 0
		if date != "" && time.Duration(len(s.Values))*series.Step >= shortestDay && !slices.ContainsFunc(s.Values, math.IsNaN) {
			u.whole = append(u.whole[max(0, len(u.whole)-1):], date)
		}
		return s, nil
	}
}

func (u *seriesURL) beginRound() {
	now := time.Now()
	u.due, u.round = now.Add(u.Interval), []string{""}
	if strings.Contains(u.HTTP.URL, configs.DateInURL) {
		now = now.In(cmp.Or(u.Zone, time.UTC))
		u.today = now.Format(time.DateOnly)
		tomorrow := time.Date(now.Year(), now.Month(), now.Day()+1, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
		u.round = slices.DeleteFunc([]string{u.today, tomorrow}, func(date string) bool { return slices.Contains(u.whole, date) })
	}
}

// get also reports whether the source itself answered, which may have counted against a quota.
func (u *seriesURL) get(ctx context.Context, date string) (_ series.Series, reached bool, _ error) {
	opts := fetch.Opts(u.HTTP)
	opts.URL = strings.NewReplacer(configs.DateInURL, date, configs.NowInURL, time.Now().UTC().Format("2006-01-02T15:04Z")).Replace(opts.URL)
	body, err := fetch.Get(ctx, opts)
	if err != nil {
		status, ok := errors.AsType[*fetch.StatusError](err)
		return series.Series{}, ok && status.Code < http.StatusInternalServerError, err
	}
	if len(body) == 0 {
		return series.Series{}, true, fmt.Errorf("%v: %w", opts, errEmptyAnswer)
	}
	format := u.Format
	format.Private, format.Now = true, time.Now()
	s, err := series.Parse(body, format)
	if err != nil {
		return s, true, fmt.Errorf("%v: %w", opts, err)
	}
	return s, true, nil
}

func notPublished(err error) bool {
	status, ok := errors.AsType[*fetch.StatusError](err)
	return ok && status.Code == http.StatusNotFound || errors.Is(err, errEmptyAnswer)
}

func (u *seriesURL) waitAfter(err error, reached bool) time.Duration {
	least, most := firstRetry, u.Interval
	if reached {
		least, most = u.Interval, max(u.Interval, longestBackOff)
	}
	u.backOff = min(max(2*u.backOff, least), most)
	if status, ok := errors.AsType[*fetch.StatusError](err); ok {
		return max(u.backOff, status.RetryAfter)
	}
	return u.backOff
}

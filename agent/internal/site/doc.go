// Package site works out, feed by feed, how much power is there for the bins: from the output, the grid meter and
// the battery. It also keeps the prices and the forecasts. It is told the readings and the time, and asks
// only what the servers draw. Nothing here is safe for concurrent use.
//
// With a grid meter, the power for the bins is what they draw now, plus the export, less the import, and never more than
// the site makes. Jobs that the meter has not shown yet take at most half of the surplus, so the rack does not overshoot
// even if they draw twice what they said. A meter that exports more than all feeds make counts as stale, for ten times as
// long as it did so and up to a day. A battery without a power sensor can explain such an export, if its charge falls
// before a twentieth of its capacity has gone out.
//
// What a battery takes is surplus too, from charge_first up, except while the meter imports. Discharge is never taken for
// output.
//
// The output may be curtailed whenever nothing else can take it: the meter rests, and the battery is within three points
// of full, or there is none and the site cannot export. The reading is then only the least that there is. While it covers
// all loads, the running jobs count as green, and the site offers one more server's load as a trial, and the next once
// that has been carried for a while. If it falls short, no trial follows for five minutes among clouds, and otherwise for
// half an hour, or after several failures for two hours. If it is nothing at all, the charger may have cut the panels off,
// so the running jobs count as covered for as long as the battery counts as full. An idle site with a battery looks the
// same in the dark, so a trial can be made at night. Where no sensor shows a shortage, trials can go up to a quarter
// beyond the panels.
//
// A floor is judged by a poor day: last week's worst surplus at each time of day, or today's if that is worse. A surplus
// counts in full once three days are known, and a time of day that has not been seen counts as dark.
//
// An outside forecast is judged over the last week, by what it said three hours ahead against what the sensor then
// measured. A price or a carbon intensity beyond the end of its series is the mean of the same hour on earlier days.
package site

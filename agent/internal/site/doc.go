// Package site works out, feed by feed, how much power is there for the bins: from the output, the grid meter and
// the battery. It also keeps the prices and the forecasts. It is told the readings and the time, and asks
// only what the servers draw. Nothing here is safe for concurrent use.
//
// With a grid meter, the power for the bins is what they draw now, plus the export, less the import, and never more than
// the site makes. Jobs that the meter has not shown yet take at most half of the surplus, so the rack does not overshoot
// even if they draw twice what they said. A meter that exports more than all feeds make counts as stale, for ten times as
// long as it did so and up to a day.
//
// What a battery takes is surplus too, from charge_first up, except while the meter imports. Discharge is never taken for
// output.
//
// Where the site cannot export, a full battery curtails the panels and no sensor shows a surplus. From 97% charge, with
// nothing flowing at the meter or out of the battery, the site therefore offers one more server's load as a trial. It
// offers the next once the panels have carried that load for a while. An idle site looks the same in the dark, so one
// trial can be made at night. Without the battery's power sensor, the trials can go up to a quarter beyond the panels.
//
// A floor is judged by a poor day: last week's worst surplus at each time of day, or today's if that is worse. A surplus
// counts in full once three days are known, and a time of day that has not been seen counts as dark.
//
// An outside forecast is judged over the last week, by what it said three hours ahead against what the sensor then
// measured. A price beyond the end of its series is the mean of the same hour on earlier days.
package site

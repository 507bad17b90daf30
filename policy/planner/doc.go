// Package planner decides when jobs start. A job that may wait is held for the time at which it is
// expected to draw least from the grid, by the last week's output. Where it then runs is up to a
// policy.Packer. The package does no I/O, and New takes all its memory.
//
// A plan is made in three steps:
//
//  1. The forecast is the feed's last seven days, of which recent ones count more. Each day is shifted by how far the
//     present differs from it. The shift fades as fast as such differences have faded before, which is quickly for clouds
//     and slowly for wind. Stale hours are left out. On the first day a job starts once the output covers it, which counts
//     as the likelier the longer the job can wait.
//  2. The expected load of each quarter hour counts the running jobs, their servers' idle watts, the other waiting jobs,
//     and a share for the jobs that usually arrive at that hour.
//  3. Each waiting job, longest first, takes the start at which it adds least grid energy, or least to the bill. The
//     earlier start wins a near tie, unless a battery has charge to keep.
//
// A time costs extra where the rack is over three quarters full, or as close to a limit. Starting now is credited where
// the job fits a bin that stays on anyway. Among unlike servers, a job counts with its watts on the thriftiest kind that
// suits it. Each feed has its own history and plan, and a job takes the cheapest feed.
//
// A job whose servers another scheduler chooses counts with the mean of those that suit it, all on one feed. It needs no
// room to start, and from then on counts as running.
//
// A job that can pause gets the quarter hours in which it should cost least. A stop has to save a quarter of an hour on
// the grid, and a freeze ten minutes, where a frozen job counts with all of its server's idle watts. No job is paused in
// its first 15 minutes, or if it started with under two hours of work. Every plan for four and a half minutes has to want
// the pause, which then lasts for at least 15 minutes.
//
// While jobs wait, the plan is made again every five minutes, when a start is due, and when the output or the surplus
// changes. Plans are at least a second apart, and further with many jobs. They are made in small slices between requests.
package planner

package capabilities

import "time"

// Windows are the times of the week, in UTC, at which a device runs tasks. One that ends before it starts runs past midnight.
type Windows []struct{ ExecutionDay, WindowStartHour, WindowEndHour string }

// Opens returns the first moment from now on that lies in a window. It is now if there is no window that can be read.
func (windows Windows) Opens(now time.Time) time.Time {
	const day = 24 * time.Hour
	var first time.Time
	for _, w := range windows {
		from, readable := sinceMidnight(w.WindowStartHour)
		to, alsoReadable := sinceMidnight(w.WindowEndHour)
		if !readable || !alsoReadable {
			return now
		}
		if to < from {
			to += day
		}
		for days := -1; days <= 7; days++ {
			midnight := now.UTC().Truncate(day).AddDate(0, 0, days)
			start := midnight.Add(from)
			if falls(w.ExecutionDay, midnight.Weekday()) && now.Before(midnight.Add(to+time.Second)) && (first.IsZero() || start.Before(first)) {
				first = start
			}
		}
	}
	if first.After(now) {
		return first
	}
	return now
}

func sinceMidnight(clock string) (time.Duration, bool) {
	for _, layout := range []string{time.TimeOnly, "15:04"} {
		if t, err := time.Parse(layout, clock); err == nil {
			return t.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC)), true
		}
	}
	return 0, false
}

func falls(days string, on time.Weekday) bool {
	weekend := on == time.Saturday || on == time.Sunday
	return days == "Everyday" || days == on.String() || days == "Weekend" && weekend || days == "Weekdays" && !weekend
}

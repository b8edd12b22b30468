package roster

import (
	"math"
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/channel"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/tui/internal/format"
	"github.com/roverdeck/roverdeck/tui/internal/listing"
)

// ToggleColumn gives a channel a column in the fleet table, or takes it away.
func (r *Roster) ToggleColumn(ch *channel.Channel) {
	if i := slices.Index(r.toggled, ch.Name); i >= 0 {
		r.toggled = slices.Delete(r.toggled, i, i+1)
	} else {
		r.toggled = append(r.toggled, ch.Name)
	}
}

// HasColumn reports whether a channel is among the Columns.
func (r *Roster) HasColumn(ch *channel.Channel) bool { return slices.Contains(r.Columns, ch) }

// SortBy sorts the rovers by a channel, and gives it a column so that the order can be seen.
func (r *Roster) SortBy(ch *channel.Channel) {
	if !r.HasColumn(ch) {
		r.ToggleColumn(ch)
	}
	r.Sorting.Choose(ch.Label)
}

// updateColumns lists the columns, those of the config first, and the ways to sort.
func (r *Roster) updateColumns(s *fleet.Snapshot) {
	configured := s.Run.Config.Columns
	r.Columns = r.Columns[:0]
	for _, name := range slices.Concat(configured, r.toggled) {
		if ch := s.Channels().Named(name); ch != nil && !r.HasColumn(ch) && slices.Contains(configured, name) != slices.Contains(r.toggled, name) {
			r.Columns = append(r.Columns, ch)
		}
	}
	r.SortKeys = append(r.SortKeys[:0],
		listing.By("number", func(r *Row) codec.Name { return r.Name }),
		byChannel(s, format.ChannelOf(codec.FieldCharge)),
		listing.By("alarms", func(r *Row) int { return -Urgency(r.Alarm) }),
		listing.By("silence", func(r *Row) int64 { return r.StatusAt.UnixMilli() }),
		byChannel(s, format.ChannelOf(codec.FieldInternalTemp)),
		listing.By("hops", func(r *Row) int { return r.Path.Len() }),
	)
	for _, ch := range r.Columns {
		if !slices.ContainsFunc(r.SortKeys, func(key listing.SortKey[*Row]) bool { return key.Name == ch.Label }) {
			r.SortKeys = append(r.SortKeys, byChannel(s, ch))
		}
	}
}

// byChannel sorts by a channel's latest value. One that is unknown sorts last.
func byChannel(s *fleet.Snapshot, ch *channel.Channel) listing.SortKey[*Row] {
	return listing.By(ch.Label, func(r *Row) float64 {
		if reading := s.Reading(r.Rover, ch); reading.Known() {
			return reading.Value
		}
		return math.Inf(1)
	})
}

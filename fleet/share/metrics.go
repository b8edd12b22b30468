package share

import (
	"context"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/internal/connlimit"
	"github.com/roverdeck/roverdeck/fleet/mission"
)

// maxMetricsClients bounds the connections to the metrics. A Prometheus server needs one.
const maxMetricsClients = 32

// ServeMetrics serves Metrics on a listener, to a bounded number of clients. It returns nil once ctx ends.
func ServeMetrics(ctx context.Context, listener net.Listener, snapshot func() *fleet.Snapshot) error {
	server := &http.Server{
		Handler: Metrics(snapshot), ConnState: connlimit.Hook(maxMetricsClients), MaxHeaderBytes: 16 << 10,
		ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: time.Minute,
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); ctx.Err() == nil {
		return err
	}
	return nil
}

// Metrics serves a station's figures to Prometheus, on whatever path it is asked for.
func Metrics(snapshot func() *fleet.Snapshot) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(snapshot), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4})
}

type collector func() *fleet.Snapshot

// Describe sends nothing, since which series there are depends on the snapshot.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (c collector) Collect(out chan<- prometheus.Metric) {
	s := c()
	if s == nil {
		return
	}
	f := metricSink(out)
	f.link(s)
	f.rovers(s)
	f.work(s)
}

// metricSink takes the metrics of one scrape.
type metricSink chan<- prometheus.Metric

// add takes labels as names and values in turn.
func (f metricSink) add(kind prometheus.ValueType, name, help string, value float64, labels []string) {
	fixed := prometheus.Labels{}
	for i := 0; i < len(labels); i += 2 {
		fixed[labels[i]] = labels[i+1]
	}
	// Only a label that is not UTF-8 can fail, and the other metrics are still worth having.
	if metric, err := prometheus.NewConstMetric(prometheus.NewDesc("roverdeck_"+name, help, nil, fixed), kind, value); err == nil {
		f <- metric
	}
}

func (f metricSink) gauge(name, help string, value float64, labels ...string) {
	f.add(prometheus.GaugeValue, name, help, value, labels)
}

func (f metricSink) counter(name, help string, value uint64, labels ...string) {
	f.add(prometheus.CounterValue, name+"_total", help, float64(value), labels)
}

// boolValue is 1 for true and 0 for false.
func boolValue(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (f metricSink) link(s *fleet.Snapshot) {
	t := &s.Traffic
	f.gauge("station_info", "The station's name and version.", 1, "station", s.Run.Config.Name, "version", s.Run.Version)
	f.gauge("link_up", "Whether the radio's port is up.", boolValue(!s.Port.Down && !s.Port.Since.IsZero()))
	const frames, bytes = "Frames on the radio.", "Bytes of frames on the radio."
	f.counter("link_frames", frames, t.FramesIn, "direction", "received")
	f.counter("link_frames", frames, t.FramesOut, "direction", "sent")
	f.counter("link_bytes", bytes, t.BytesIn, "direction", "received")
	f.counter("link_bytes", bytes, t.BytesOut, "direction", "sent")
	for verdict := codec.BadHeader; verdict <= codec.Malformed; verdict++ {
		f.counter("link_dropped_frames", "Frames that failed a check.", t.Drops[verdict], "reason", verdict.String())
	}
	f.counter("link_echoes", "Our own frames, heard back.", t.Echoes)
	f.counter("link_noise_bytes", "Bytes outside any frame.", t.NoiseBytes)
	f.counter("link_requests", "Packets sent that want an answer.", t.Requests)
	f.counter("link_retries", "Requests that repeat an earlier one.", t.Retries)
	rates := s.Rates(time.Minute)
	f.gauge("link_airtime_ratio", "Share of the radio's capacity used in the last minute.", rates.Airtime)
	f.gauge("link_loss_ratio", "Share of packets to and from live rovers lost in the last minute.", rates.Loss)
	if t.RoundTrip > 0 {
		f.gauge("link_round_trip_seconds", "Smoothed time from a request to its answer.", t.RoundTrip.Seconds())
	}
}

func (f metricSink) rovers(s *fleet.Snapshot) {
	states := map[fleet.RoverState]float64{fleet.Live: 0, fleet.Stale: 0, fleet.Away: 0, fleet.Dead: 0}
	for i := range s.Rovers {
		r := &s.Rovers[i]
		name := strconv.Itoa(int(r.Name))
		states[r.State]++
		f.gauge("rover_live", "Whether a rover's Status is current.", boolValue(r.State == fleet.Live), "rover", name)
		f.counter("rover_statuses", "Status packets taken as current.", r.Statuses, "rover", name)
		if r.HasStatus() {
			f.gauge("rover_last_status_timestamp_seconds", "When its newest Status came.", float64(s.TimeOfDay(r.StatusAt).UnixMilli())/1000, "rover", name)
		}
		f.channels(s, r)
	}
	for state, count := range states {
		f.gauge("rovers", "Rovers in each state.", count, "state", string(state))
	}
}

// The series that every channel has. There may be thousands, so they are described once.
var (
	channelValue = prometheus.NewDesc("roverdeck_rover_channel",
		"A channel's current value. A state is given by its number.", []string{"rover", "channel", "unit"}, nil)
	channelState = prometheus.NewDesc("roverdeck_rover_channel_state",
		"The name of a channel's current state.", []string{"rover", "channel", "state"}, nil)
)

// channels leaves out a value that is old or unknown, so that a graph shows a gap and not a flat line.
func (f metricSink) channels(s *fleet.Snapshot, r *fleet.Rover) {
	rover, all := strconv.Itoa(int(r.Name)), s.Channels().All()
	send := func(desc *prometheus.Desc, value float64, labels ...string) {
		if metric, err := prometheus.NewConstMetric(desc, prometheus.GaugeValue, value, labels...); err == nil {
			f <- metric
		}
	}
	for i := range all {
		ch := &all[i]
		reading := s.Reading(r, ch)
		if !ch.Sensor || !reading.Known() || reading.Stale {
			continue
		}
		send(channelValue, reading.Value, rover, ch.Name, ch.Unit)
		if state, named := ch.State(reading.Value); named {
			send(channelState, 1, rover, ch.Name, state.Name)
		}
		if strings.HasSuffix(ch.Metric, "_ratio") {
			reading.Value /= 100
		}
		if ch.Metric != "" {
			f.gauge("rover_"+ch.Metric, ch.Help+", of a live rover.", reading.Value, "rover", rover)
		}
	}
}

func (f metricSink) work(s *fleet.Snapshot) {
	for _, severity := range []fleet.Severity{fleet.Warning, fleet.Critical} {
		for _, state := range []fleet.AlarmState{fleet.AlarmRaised, fleet.AlarmAcknowledged, fleet.AlarmShelved, fleet.AlarmCleared} {
			n := count(s.Alarms, func(a fleet.Alarm) bool { return a.Severity == severity && a.State() == state })
			f.gauge("alarms", "Listed alarms.", n, "severity", string(severity), "state", string(state))
		}
	}
	for _, a := range s.Alarms {
		f.gauge("alarm_active", "Whether a listed alarm's condition holds.", boolValue(a.Active),
			"rover", strconv.Itoa(int(a.Rover)), "name", a.Name, "severity", string(a.Severity))
	}
	for _, state := range []fleet.CommandState{fleet.Queued, fleet.Sending} {
		f.gauge("outbox_commands", "Commands in flight.", count(s.Commands, func(c fleet.Command) bool { return c.State == state }), "state", string(state))
	}
	for state, n := range s.Outcomes() {
		f.counter("commands", "Commands that have reached each outcome.", n, "state", string(state))
	}
	for _, state := range []mission.State{mission.Queued, mission.Assigned, mission.Unconfirmed, mission.Overdue, mission.Cancelling} {
		f.gauge("missions", "Open missions.", count(s.Missions, func(m mission.Mission) bool { return m.State == state }), "state", string(state))
	}
	f.counter("results", "Results that the station knows of.", uint64(s.ResultCount))
	if s.Earth.Known {
		f.gauge("earth_backlog_results", "Results that Earth has not acknowledged.", float64(s.Earth.Backlog))
		f.gauge("earth_window_open", "Whether the Earth window is open.", boolValue(s.Earth.Open))
	}
}

func count[T any](items []T, match func(T) bool) (n float64) {
	for _, item := range items {
		n += boolValue(match(item))
	}
	return n
}

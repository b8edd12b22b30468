package fleet_test

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/codec/moonwire"
	"github.com/roverdeck/roverdeck/fleet"
	"github.com/roverdeck/roverdeck/fleet/mission"
	"github.com/roverdeck/roverdeck/link/capture"
)

func TestEventsAsJSONAndInWords(t *testing.T) {
	r := newHarness(t)
	r.events = []fleet.Event{{Kind: fleet.EventReady, Time: r.Now}}
	r.Apply(r.Status(7, r.Report(nil)))
	r.Apply(r.Packet(7, codec.Station, 200, []byte{0x1B, 2}))
	r.Apply(capture.Record{Data: []byte("noise")})
	r.altimeter(5000, 0, 0, 0)
	r.bus(moonwire.Message{Type: moonwire.TypeCutoff, TimeMS: 5000})
	for _, note := range []fleet.Note{
		{Port: &fleet.PortNote{Reason: "unplugged"}},
		{Command: &fleet.Command{Serial: 12, Rover: 7, State: fleet.Refused, Summary: "hold", Order: fleet.Order{Mode: "hold"}, Tries: 2, Reason: "busy"}},
		{Mission: &mission.Mission{ID: 3, Revision: 1, State: mission.Assigned, Plan: mission.Plan{Name: "delta"}, Holders: []mission.Holder{{Rover: 7}}}},
		{Result: &mission.Result{ID: 1, Identity: codec.Identity{Experiment: 1, Mission: 3, Revision: 1, Rover: 7, TimeMS: 9}, Size: 8, Value: new(-3.5), Carrier: 8}},
		{Routes: &fleet.Routes{Round: 5, Paths: [][]int{{3, 7}}}},
		{Message: &fleet.Message{Rover: 7, State: fleet.Received, Data: []byte("a\nb")}},
		{Earth: &fleet.EarthNote{Open: true, Delivered: []int64{1}}},
		{Clock: &fleet.ClockNote{Offset: time.Hour}},
	} {
		r.note(note)
	}
	var got strings.Builder
	for _, e := range r.events {
		line, err := json.Marshal(e)
		require.NoError(t, err)
		got.WriteString("\n" + strings.Replace(string(line), "2030-05-17T", "", 1) + "\n  " + e.Text())
	}
	want := `
{"event":"ready","time":"09:00:00.000Z"}
  ready
{"event":"rover","time":"09:00:00.000Z","rover":7,"state":"live"}
  is live
{"event":"status","time":"09:00:00.000Z","rover":7,"time_ms":1905238800000,"light":12000,"lon":77.6,"lat":18.4,"wind":4,"elevation":112.5,"internal_temp":21.5,"subsystem":0,"subsystem_code":0,"hours":1234,"ambient_temp":-61.5,"charge":80.25,"alert":false,"precise_lat":18.4012345,"precise_lon":77.60005,"boots":0,"activity":"idle","instruction":0,"results_waiting":0}
  status
{"event":"packet","time":"09:00:00.000Z","rover":7,"type":200,"hex":"1b02"}
  sent a packet of type 200: 1b02
{"event":"drop","time":"09:00:00.000Z","reason":"header","count":1}
  dropped 1 frame: bad header (noise)
{"event":"lander","time":"09:00:00.050Z","state":"altitude","time_ms":5000,"median_m":0,"height_m":null,"descent_rate":null}
  the lander is at 0.00 m
{"event":"lander","time":"09:00:00.050Z","state":"cutoff","time_ms":5000,"median_m":0,"height_m":null,"descent_rate":null}
  engine cut-off at 0.00 m
{"event":"link","time":"09:00:00.050Z","state":"down","reason":"unplugged"}
  the radio's port is down (unplugged)
{"event":"alarm","time":"09:00:00.050Z","rover":0,"state":"raised","name":"port","severity":"critical","count":1,"text":"the radio's port is down: unplugged"}
  critical: the radio's port is down: unplugged
{"event":"command","time":"09:00:00.050Z","rover":7,"state":"refused","serial":12,"mode":"hold","summary":"hold","tries":2,"reason":"busy"}
  command refused: hold (busy)
{"event":"mission","time":"09:00:00.050Z","state":"assigned","id":3,"revision":1,"name":"delta","rovers":[7],"pending":false}
  mission 3 r1 "delta" is assigned, held by rover 7
{"event":"result","time":"09:00:00.050Z","rover":7,"id":1,"mission":3,"revision":1,"experiment":"thermometer","time_ms":9,"lat":0,"lon":0,"size":8,"value":-3.5,"carrier":8}
  result for mission 3: thermometer, -3.5, carried by rover 8
{"event":"routes","time":"09:00:00.050Z","round":5,"paths":[[3,7]],"links":[]}
  routes reach 1 rover
{"event":"message","time":"09:00:00.050Z","rover":7,"state":"received","text":"a\u000ab","hex":"610a62"}
  message received: "a\nb"
{"event":"earth","time":"09:00:00.050Z","state":"open","delivered":1,"backlog":0,"backlog_bytes":0}
  the Earth window is open: 1 result delivered, 0 waiting
{"event":"notice","time":"10:00:00.050Z","text":"the computer's clock was moved by 1h0m0s"}
  the computer's clock was moved by 1h0m0s`
	assert.Equal(t, want, got.String())
}

func TestAppendDegreesAgreesWithStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e7 := rapid.Int32Range(math.MinInt32, math.MaxInt32).Draw(t, "e7")
		require.Equal(t, strconv.FormatFloat(float64(e7)/1e7, 'f', -1, 64), string(fleet.AppendDegrees(nil, e7)))
	})
}

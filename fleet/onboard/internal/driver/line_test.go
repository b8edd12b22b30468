package driver

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec/channel"
)

var channels = channel.NewTable([]channel.Packet{{Type: 130, Name: "soil", Fields: channel.Fields{
	{Name: "moisture", Bits: 10}, {Name: "probe", Bits: 2, States: []channel.State{{Name: "stowed"}, {Name: "down"}}},
}}})

func TestValuesInALine(t *testing.T) {
	for text, want := range map[string]string{
		`{"lat":38.4,"charge":82,"moisture":41.5,"new":{"x":[1]}}`: "map[charge:82 lat:38.4 moisture:41.5] []",
		`{"probe":"down","alert":true,"wind":null}`:                "map[alert:1 probe:1 wind:NaN] []",
		`{"voltage": NaN, "speed": -Infinity, "heading": 90}`:      "map[heading:90 speed:NaN voltage:NaN] []",
		`{"charge":"high","probe":"up","heading":1e999,"hours":1}`: "map[charge:NaN heading:NaN hours:1 probe:NaN] " +
			"[charge that is not a number heading that is not a number probe that is not stowed or down]",
	} {
		l, err := parseLine([]byte(text), channels)
		require.NoError(t, err)
		assert.Equal(t, want, fmt.Sprint(l.values, l.faults))
	}
}

func TestOtherMembersOfALine(t *testing.T) {
	for text, want := range map[string]line{
		`{"id":12,"value":21.5}`:              {answer: &answer{id: 12, value: new(21.5)}},
		`{"id":12,"file":"a.jpg","error":""}`: {answer: &answer{id: 12, file: "a.jpg"}},
		`{"id":12,"error":"lens cap"}`:        {answer: &answer{id: 12, err: errors.New("lens cap")}},
		`{"id":"12"}`:                         {faults: []string{"id that is not a whole number"}},
		`{"arrived":true,"say":"sand"}`:       {arrived: new(true), say: "sand"},
		`{"blocked":"bumper"}`:                {blocked: new("bumper")},
		`{"blocked":true}`:                    {blocked: new("no reason given")},
		`{"blocked":null}`:                    {blocked: new("")},
	} {
		l, err := parseLine([]byte(text), channels)
		require.NoError(t, err)
		want.values = map[string]float64{}
		assert.Equal(t, want, l, text)
	}
}

func TestLineThatIsNoObjectIsRubbish(t *testing.T) {
	for _, text := range []string{"hello", "null", "[1]", "3", `{"lat":1`, `{'lat': 1}`, "{}{}"} {
		_, err := parseLine([]byte(text), channels)
		assert.Error(t, err, text)
	}
}

func FuzzLine(f *testing.F) {
	f.Add([]byte(`{"lat":38.4,"lon":-110.7,"probe":"down","speed":NaN,"blocked":"x","arrived":true}`))
	f.Add([]byte(`{"id":1,"value":2,"file":"a","error":null,"say":"b"}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		l, _ := parseLine(text, channels)
		for name, value := range l.values {
			assert.True(t, name == "alert" || channels.Named(name) != nil, name)
			assert.False(t, math.IsInf(value, 0), name)
		}
	})
}

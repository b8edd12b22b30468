package config

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/roverdeck/roverdeck/fleet/geo"
)

func TestUpdateTakesWhatItCanAndNamesTheRest(t *testing.T) {
	next := Default()
	next.Fence, next.Link.Baud = geo.Fence{{Lat: 1}, {Lon: 1}, {Lat: 1, Lon: 1}}, 9600
	updated, changed, restart := Default().Update(next)
	assert.Equal(t, []string{"fence"}, changed)
	assert.Equal(t, []string{"link.baud"}, restart)
	assert.Equal(t, next.Fence, updated.Fence)
	assert.Zero(t, updated.Link.Baud)
}

// fill gives every member of a value something other than its zero.
func fill(v reflect.Value) {
	switch {
	case !v.CanSet():
	case v.Kind() == reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i))
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
	case v.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
	case v.Kind() == reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.String:
		v.SetString("x")
	default:
		v.Set(reflect.ValueOf(1).Convert(v.Type()))
	}
}

func TestSectionsCoverEveryMember(t *testing.T) {
	var full, copied Config
	fill(reflect.ValueOf(&full).Elem())
	for _, s := range sections {
		s.copy(&copied, &full)
	}
	assert.Equal(t, full, copied, "add the new member to sections")
}

package panichook

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestWarnsOnlyOfAPanicAndLetsItGoOn(t *testing.T) {
	warned := 0
	Warn(func() { warned++ }, func() {})
	assert.Zero(t, warned)
	assert.PanicsWithValue(t, "fault", func() { Warn(func() { warned++ }, func() { panic("fault") }) })
	assert.Equal(t, 1, warned)
}

package cli

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/fleet/parse"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// valueMappers make the parser read a flag's value as a file's is read. A flag's Go type chooses its reader, unless
// it names one with a tag such as type:"percent".
func valueMappers() []kong.Option {
	return []kong.Option{
		kong.KindMapper(reflect.String, mapper(func(text string) (string, error) { return text, nil })),
		kong.KindMapper(reflect.Float64, mapper(textfile.ParseNumber)),
		kong.KindMapper(reflect.Int, mapper(parse.Whole[int])),
		kong.KindMapper(reflect.Int64, mapper(parse.Whole[int64])),
		kong.KindMapper(reflect.Uint, mapper(parse.Whole[uint])),
		kong.KindMapper(reflect.Uint8, mapper(parse.Whole[uint8])),
		kong.KindMapper(reflect.Uint16, mapper(parse.Whole[uint16])),
		kong.KindMapper(reflect.Uint32, mapper(parse.Whole[uint32])),
		kong.KindMapper(reflect.Uint64, mapper(parse.Whole[uint64])),
		kong.TypeMapper(reflect.TypeFor[time.Duration](), mapper(parse.Duration)),
		kong.TypeMapper(reflect.TypeFor[time.Time](), mapper(optionalTime)),
		kong.NamedMapper("latitude", mapper(geo.ParseLatitude)),
		kong.NamedMapper("longitude", mapper(geo.ParseLongitude)),
		kong.NamedMapper("percent", mapper(parse.Percent)),
		kong.NamedMapper("share", mapper(parse.Share)),
		kong.NamedMapper("length", mapper(parse.Length)),
		kong.NamedMapper("size", mapper(parse.Size)),
		kong.NamedMapper("light", quantityMapper(codec.FieldLight)),
		kong.NamedMapper("temperature", quantityMapper(codec.FieldAmbientTemp)),
		kong.NamedMapper("wind", quantityMapper(codec.FieldWind)),
	}
}

// mapper adapts a reader to the parser. The flag may be of type T, of a type that T converts to, or a pointer to one.
func mapper[T any](read func(text string) (T, error)) kong.MapperFunc {
	return func(ctx *kong.DecodeContext, target reflect.Value) error {
		text, err := popValue(ctx)
		if err != nil {
			return err
		}
		value, err := read(text)
		if err != nil {
			return err
		}
		if target.Kind() == reflect.Pointer {
			target.Set(reflect.New(target.Type().Elem()))
			target = target.Elem()
		}
		target.Set(reflect.ValueOf(value).Convert(target.Type()))
		return nil
	}
}

// popValue takes the next word as a value. A value may start with a minus sign, but one that looks like a flag is
// refused unless it was joined on with =, since the real value has most likely been left out.
func popValue(ctx *kong.DecodeContext) (string, error) {
	token := ctx.Scan.Pop()
	if token.IsEOL() {
		return "", errors.New("its value is missing")
	}
	text := token.String()
	if token.Type == kong.UntypedToken && (strings.HasPrefix(text, "--") || text == "-h" || text == "-y") {
		return "", fmt.Errorf("its value is missing: %s is a flag (write --%s=%[1]s if it is the value)", text, ctx.Value.Name)
	}
	return text, nil
}

func quantityMapper(field codec.Field) kong.MapperFunc {
	return mapper(func(text string) (float64, error) { return parse.Quantity(text, field.Unit()) })
}

// optionalTime reads "" as the zero time, so that a script can pass a variable that is not set.
func optionalTime(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	return parse.Time(text)
}

// roverFlag is a flag that chooses rovers. It may be repeated, and each value may be a list. The values stay text
// until the config, which has the rovers' names, has been read.
type roverFlag []string

// Decode implements kong.MapperValue.
func (f *roverFlag) Decode(ctx *kong.DecodeContext) error {
	text, err := popValue(ctx)
	*f = append(*f, text)
	return err
}

// filter returns the rovers that --rover chose. It returns nil for every rover: when the flag is absent, empty or all.
func (f roverFlag) filter(names map[codec.Name]string) (rovers []codec.Name, err error) {
	all := false
	for _, text := range f {
		if text == "" || parse.IsAll(text) {
			all = all || text != ""
			continue
		}
		some, err := parse.Rovers(text, names)
		if err != nil {
			return nil, badInput(fmt.Errorf("--rover: %w", err))
		}
		rovers = append(rovers, some...)
	}
	if all {
		return nil, nil
	}
	return rovers, nil
}

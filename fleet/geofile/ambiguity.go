package geofile

import (
	"slices"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/internal/userfile"
	"github.com/roverdeck/roverdeck/link/textfile"
)

// settleOrder decides which axis comes first where no title says.
func (in *tableReader) settleOrder(rows []userfile.Row) *AmbiguityError {
	rows = slices.DeleteFunc(slices.Clone(rows), func(row userfile.Row) bool {
		return isNote(row.Cells) || wktStart.MatchString(cellAt(row, in.together))
	})
	if in.ordered || len(rows) == 0 {
		return nil
	}
	if in.options.LonFirst || in.options.LatFirst {
		in.lonFirst = in.options.LonFirst
		return nil
	}
	swapped := in.table
	swapped.lonFirst = true
	fits := func(t table) bool { // it reads every row that the other order does
		return !slices.ContainsFunc(rows, func(row userfile.Row) bool { return !t.parses(row) && t.hasPosition(row) })
	}
	near := func(t table) bool {
		texts := t.texts(rows[0])
		lat, _ := parseAngle(latitude, texts[latitude])
		lon, _ := parseAngle(longitude, texts[longitude])
		first, err := codec.NewLocation(lat.degrees, lon.degrees)
		return err == nil && in.options.isNear(first)
	}
	where := "no header says which is which"
	switch latFits, lonFits := fits(in.table), fits(swapped); {
	case lonFits && !latFits:
		in.lonFirst = true
		in.remark(rows[0].Line, "%s, and only the second number can be a latitude, so positions are read as lon, lat", where)
	case lonFits && near(swapped) && !near(in.table):
		return &AmbiguityError{where + ", and the positions are near the station only if the longitude comes first", []Choice{chooseLonFirst, chooseLatFirst}}
	case lonFits:
		in.remark(rows[0].Line, "%s, so positions are read as lat, lon: add --lon-first if the longitude comes first", where)
	default:
		in.remark(rows[0].Line, "%s, and only the first number can be a latitude, so positions are read as lat, lon", where)
	}
	return nil
}

// checkSides finds positions that are likely to lack a minus: they lie near the station only if they are given one, or
// they are in degrees and minutes, which people write with a side and not a sign.
func (in *tableReader) checkSides() *AmbiguityError {
	if len(in.Shapes) == 0 || in.options.isNear(in.Shapes[0].Points[0]) {
		return nil
	}
	first := in.Shapes[0].Points[0]
	near := func(lat, lon int32) bool { return in.options.isNear(codec.Location{Lat: lat, Lon: lon}) }
	cause := func(what string, a axis) string {
		return "the " + what + ", such as " + textfile.Quote(in.example[a]) + ", have no sign or side"
	}
	const onlyThen = ", and lie near the station only with a minus"
	switch openLat, openLon := !in.sided[latitude], !in.sided[longitude]; {
	case openLon && near(first.Lat, -first.Lon):
		return &AmbiguityError{cause("longitudes", longitude) + onlyThen, []Choice{chooseWest, chooseEast}}
	case openLat && near(-first.Lat, first.Lon):
		return &AmbiguityError{cause("latitudes", latitude) + onlyThen, []Choice{chooseSouth, chooseNorth}}
	case openLat && openLon && near(-first.Lat, -first.Lon):
		return &AmbiguityError{cause("latitudes and longitudes", longitude) + onlyThen, []Choice{chooseSouthWest, chooseNorthEast}}
	case openLon && in.inMinutes[longitude]:
		return &AmbiguityError{cause("longitudes", longitude), []Choice{chooseWest, chooseEast}}
	case openLat && in.inMinutes[latitude]:
		in.remark(0, "%s, so they are read as north: add --south if they are south", cause("latitudes", latitude))
	}
	return nil
}

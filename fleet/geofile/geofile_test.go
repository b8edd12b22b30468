package geofile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/link/testneeds"
	"github.com/roverdeck/roverdeck/link/textfile"
)

func at(lat, lon float64) codec.Location {
	l, _ := codec.NewLocation(lat, lon)
	return l
}

func sitesOf(text string, options Options) (points []codec.Location, remarks string, err error) {
	file, err := Read("f", strings.NewReader(text), options)
	if err != nil {
		return nil, "", err
	}
	sites, said, err := file.Sites("")
	for _, site := range sites {
		points = append(points, site.Points[0])
	}
	return points, strings.Join(said, "\n"), err
}

func zipOf(members map[string]string) string {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for _, name := range slices.Sorted(maps.Keys(members)) {
		w, _ := z.Create(name)
		_, _ = w.Write([]byte(members[name]))
	}
	_ = z.Close()
	return out.String()
}

// workbookOf has a sheet of notes, and then one with these rows. The shared strings are lat and Longitude.
func workbookOf(rows string) string {
	return zipOf(map[string]string{
		"xl/workbook.xml": `<workbook xmlns:r="r"><sheets><sheet name="Notes" r:id="a"/><sheet name="Sites" r:id="b"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Target="worksheets/sheet2.xml"/>` +
			`<Relationship Id="b" Target="/xl/worksheets/sheet1.xml"/></Relationships>`,
		"xl/sharedStrings.xml":     `<sst><si><t>lat</t></si><si><r><t>Long</t></r><r><t>itude</t></r><rPh><t>x</t></rPh></si></sst>`,
		"xl/worksheets/sheet2.xml": `<worksheet><sheetData><row><c t="inlineStr"><is><t>read me</t></is></c></row></sheetData></worksheet>`,
		"xl/worksheets/sheet1.xml": `<worksheet><sheetData><row r="2"><c r="B2" t="s"><v>0</v></c><c r="D2" t="s"><v>1</v></c></row>` + rows + `</sheetData></worksheet>`,
	})
}

const (
	kmlSites = `<?xml version="1.0" encoding="ISO-8859-1"?>
<kml xmlns="http://www.opengis.net/kml/2.2"><Document><LookAt><longitude>1</longitude><latitude>2</latitude></LookAt>
<Folder><Placemark><name>A&nbsp;</name><Camera><longitude>3</longitude></Camera><Point><coordinates>-77.5, 18.25,0</coordinates></Point></Placemark>
<PhotoOverlay><Point><coordinates>5,6</coordinates></Point></PhotoOverlay></Folder>
<Placemark><MultiGeometry><Point><coordinates>
 -77.75,18.5 </coordinates></Point></MultiGeometry></Placemark></Document></kml>`
	gpxSites     = `<gpx><metadata><bounds minlat="1" minlon="2"/></metadata><wpt lat="18.5" lon="-77.75"/><rte><rtept lat="18.25" lon="-77.5"/><rtept lon="-77.75" lat="18.5"/></rte></gpx>`
	geoJSONSites = `{"type":"FeatureCollection","features":[{"type":"Feature","geometry":null,"properties":null},
{"type":"Feature","properties":{"lat":1,"tasks":[]},"geometry":{"type":"LineString","coordinates":[[-77.5,18.25,9],[282.25,18.5]]}}]}`
	planSites = `{"fileType":"Plan","mission":{"plannedHomePosition":[1,2,3],"items":[
{"type":"SimpleItem","command":22,"frame":3,"params":[0,0,0,null,1,2,9]},{"type":"SimpleItem","command":178,"frame":2,"params":[1,5,-1,0,0,0,0]},
{"type":"SimpleItem","command":16,"frame":3,"params":[0,0,0,null,18.25,-77.5,9]},{"type":"SimpleItem","command":195,"frame":3,"params":[0,0,0,0,4,5,0]},
{"type":"ComplexItem","complexItemType":"survey","polygon":[[18,-77],[19,-77],[19,-78]],"TransectStyleComplexItem":{"Items":[
{"type":"SimpleItem","command":206,"frame":2,"params":[25,0,1,0,0,0,0]},{"type":"SimpleItem","command":16,"frame":3,"params":[0,0,0,null,18.5,-77.75,9]}]}}]},
"geoFence":{"polygons":[{"inclusion":true,"polygon":[[10,-70],[20,-70],[20,-80],[10,-80]]}],"circles":[{"inclusion":false,"circle":{"center":[15,-75],"radius":50}}]}}`
	waypointsSites = "QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t1\t2\t0\t1\n1\t0\t3\t16\t0\t0\t0\tnan\t18.25\t-77.5\t0\t1\n" +
		"2\t0\t3\t178\t1\t2\t0\t0\t0\t0\t0\t1\n3 0 3 19 5 0 0 0 18.5 -77.75 0 1\n4\t0\t3\t17\t0\t0\t0\t0\t0\t0\t0\t1\n"
	xlsxRows = `<row r="3"><c r="B3"><v>18.249999999999999</v></c><c r="D3"><f>-A1</f><v>-77.5</v></c></row>` +
		`<row><c/><c t="inlineStr"><is><t>18°30'N</t></is></c><c/><c><v>-7.775E1</v></c></row>`
	osmosisArea = "field\n1\n 0.0E+00 10\n 4 10\n 4 14\n 0 14\nEND\n!2\n 1 11\n 2 11\n 2 12\n 1 12\nEND\nEND\n"
)

func TestEveryFormatGivesTheSameTwoSites(t *testing.T) {
	for text, remark := range map[string]string{
		kmlSites: "a camera's viewpoint (2 times), an overlay", zipOf(map[string]string{"doc.kml": kmlSites, "a.png": "x"}): "an overlay",
		gpxSites: "a line passes through the same position: 1 point", geoJSONSites: "a feature with no geometry",
		planSites: "the home position, a take-off, a change of speed, a camera's point of interest", waypointsSites: "the home position, a change of speed, an item with no position",
		zipOf(map[string]string{
			"doc.kml": "<kml><NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink><NetworkLink><Link><href>doc.kml</href></Link></NetworkLink></kml>", "layers/a.kml": kmlSites,
		}): "an overlay",
		"site,Latitude,,,Longitude,,\n,deg,min,,deg,min,\nA,18,15,N,77,30,W\nB,18,30.0,N,77,45,W": "column 3 has no title, and is taken as the next part of lat",
		"18.25,N,77.5,W\n18.5,N,77.75,W":                                              "only the first number can be a latitude",
		"Lat,Lon,Lat (DD),Lon (DD)\n18 15,77 30,18.25,-77.5\n18 30,77 45,18.5,-77.75": "",
		"site,lat,lon\nDay 1\nA,18.25,-77.5\nB,18.5,-77.75":                           "f:2: the row has no position",
		workbookOf(xlsxRows): `only the sheet "Sites" is read, and not "Notes"`,

		`<kml><Placemark><gx:Track><when>x</when><gx:coord>-77.5 18.25 0</gx:coord><gx:coord/><gx:coord>-77.75 18.5 0</gx:coord></gx:Track></Placemark></kml>`: "",
		`<gpx><trk><trkseg><trkpt lat="18.25" lon="-77.5"/></trkseg><trkseg><trkpt lat="18.5" lon="-77.75"/></trkseg></trk></gpx>`:                             "",
		"\x1e{\"type\":\"Point\",\"coordinates\":[-77.5,18.25]}\n\x1e{\"type\":\"MultiPoint\",\"coordinates\":[[-77.75,18.5]]}":                                "",

		"18.25,-77.5\n18.5,-77.75":                                                      "add --lon-first if",
		"Sites\n1;A;18,25;-77,5;3,5\n2;B;18,5;-77,75;4":                                 "only columns 3 and 4 are used",
		"18.25 -77.5\n  18.5\t-77.75\n":                                                 "read as lat, lon",
		"77.5W,18.25N\n77.75W,18.5N":                                                    "read as lon, lat",
		"X,Y,name\n-77.5,18.25,A\n-77.75,18.5,B":                                        `the columns "Y" and "X" are taken as lat and lon`,
		"decimalLongitude,decimalLatitude\n-77.5,18.25\n-77.75,18.5":                    "",
		"lat,lon,lat error\ndegrees_north,degrees_east,m\n18.25,-77.5,1\n18.5,-77.75,1": "",
		"Lat (N),Long (W)\n18 15.0,77 30.0\n18:30:00,77-45.0":                           "",
		"lat deg,lat min,N/S,lon deg,lon min,E/W\n18,15,N,77,30,W\n18,30.0,n,77,45,w":   "",
		"site,position\nA,\"18.25, -77.5\"\nB,18°30'N 77°45'W":                          "lat, lon",
		"WKT,name\nPOINT (-77.5 18.25),A\n\"MULTIPOINT Z ((-77.75 18.5 3))\",B":         "",
		"id,lat,lon\n1,18.25,-77.5\n#2,1.5,2.5\n3,18.5,-77.75":                          "f:3: the row starts with #",
		"id,lat,lon\n#1,18.25,-77.5\n#2,18.5,-77.75":                                    "",
	} {
		points, remarks, err := sitesOf(text, Options{})
		assert.NoError(t, err, "%.80q", text)
		assert.Equal(t, []codec.Location{at(18.25, -77.5), at(18.5, -77.75)}, points, "%.80q", text)
		if remark == "" {
			assert.Empty(t, remarks, "%.80q", text)
		}
		assert.Contains(t, remarks, remark, "%.80q", text)
	}
}

func TestFaultsNameTheirCause(t *testing.T) {
	for text, want := range map[string]string{
		"lat,lon\n1,2\n#REF!,#REF!":                    `f:3: "#REF!" is not a latitude`,
		"n/a,77.5\n18.5,77.75":                         `f:1: "n/a" is not a latitude`,
		"lat,lon\n1,2\n####,####":                      `f:3: "####" is not a latitude`,
		"lat,lon\n1,2\n\nlon,lat\n3,4":                 "f:4: a second table starts here",
		"lat,lon\n4354494.1,1093299.7":                 "projection such as UTM",
		"easting,northing\n10.5,20.5":                  "projection such as UTM",
		"lon;latt\n10.5;20.5":                          `unknown column "latt": did you mean lat?`,
		"lat,lon (°W)\n1,-2":                           "add --west",
		"lat,long,lng\n1,2,3":                          "columns 2 and 3 are both lon",
		"<gpx>\n<wpt lat='1'/></gpx>":                  `f:2: lon "" is not a number`,
		"<kml>\n<Placemark>":                           "f:2: the XML is malformed",
		"<html/>":                                      "neither KML nor GPX",
		`<!DOCTYPE a [<!ENTITY b "c">]><a/>`:           "declares entities",
		strings.Repeat("<a>", 100):                     "limit of 64 levels",
		`{"type":"Point","coordinates":[33.2,-119.5]}`: "add --lat-first",
		`{"type":"Point","coordinates":[5e5,4e6]}`:     "projection such as UTM",
		`{"type":"Polygon","coordinates":[[1,2]]}`:     "not nested as GeoJSON needs",
		`{"type":"Point","coordinates":[null,2]}`:      "is not a number",
		"{\"type\":\n\"Point\",}":                      "f:2: the JSON is malformed",
		"QGC WPL 110\n1 0 1 16 0 0 0 0 5 5 0 1":        "frame 1, which is in metres",
		"QGC WPL 110\n1 0 3 16 0 0":                    "needs 12 fields",
		strings.TrimSuffix(osmosisArea, "END\nEND\n"):  "the section has no END",
		osmosisArea:                           "add --sites corners",
		zipOf(map[string]string{"a.shp": ""}): "shapefile",
		workbookOf(`<row r="7"><c r="B7" t="e"><v>#N/A</v></c></row>`): `f:7: "#N/A" is not a latitude`,
		workbookOf(`<row r="7"><c r="B7"><f>A1</f></c></row>`):         `f:7: "=A1" is not a latitude`,
		workbookOf(`<row r="7"><c r="XFD7"><v>1</v></c></row>`):        "limit of 1024 cells",
	} {
		_, _, err := sitesOf(text, Options{})
		assert.ErrorContains(t, err, want, "%.80q", text)
	}
}

func TestAnArchiveIsRefusedByTheSizeThatItDeclares(t *testing.T) {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	_, err := z.CreateRaw(&zip.FileHeader{Name: "doc.kml", Method: zip.Deflate, UncompressedSize64: 1 << 31})
	require.NoError(t, err)
	require.NoError(t, z.Close())
	_, _, err = sitesOf(out.String(), Options{})
	assert.ErrorContains(t, err, "unpacks to more than the limit of 16 MiB")
}

func TestAnAmbiguityIsSettledByEitherChoice(t *testing.T) {
	for text, c := range map[string]struct {
		station, first, second codec.Location
		flag                   string
	}{
		"lat,lon\n\"33, 15.0\",\"119, 30.0\"": {at(0, 0), at(33.25, -119.5), at(33.25, 119.5), "--west"},
		"lat,lon\n33.25,119.5":                {at(33, -119), at(33.25, -119.5), at(33.25, 119.5), "--west"},
		"lat;lon\n33.25;119.5":                {at(-33, 119), at(-33.25, 119.5), at(33.25, 119.5), "--south"},
		"77.5,18.25":                          {at(18, 77), at(18.25, 77.5), at(77.5, 18.25), "--lon-first"},
	} {
		_, _, err := sitesOf(text, Options{Near: &c.station})
		ambiguity, ok := errors.AsType[*AmbiguityError](err)
		require.True(t, ok, text)
		assert.ErrorContains(t, err, "add "+c.flag+" if")
		for i, want := range []codec.Location{c.first, c.second} {
			options := Options{Near: &c.station}
			ambiguity.Choices[i].Apply(&options)
			points, _, err := sitesOf(text, options)
			assert.NoError(t, err, text)
			assert.Equal(t, []codec.Location{want}, points, text)
		}
	}
}

func TestFencesKeepTheirHoles(t *testing.T) {
	const outer, hole = "0,10 4,10 4,14 0,14 0,10", "1,11 2,11 2,12 1,12 1,11"
	vertex := func(command, lat, lon int) string {
		return fmt.Sprintf("1 0 0 %d 4 0 0 0 %d %d 0 0\n", command, lat, lon)
	}
	for _, text := range []string{
		osmosisArea,
		`{"type":"MultiPolygon","coordinates":[[[[0,10],[4,10],[4,14],[0,14],[0,10]],[[1,11],[2,11],[2,12],[1,12],[1,11]]]]}`,
		"<kml><Placemark><Polygon><outerBoundaryIs><LinearRing><coordinates>" + outer + "</coordinates></LinearRing></outerBoundaryIs>" +
			"<innerBoundaryIs><LinearRing><coordinates>" + hole + "</coordinates></LinearRing></innerBoundaryIs></Polygon></Placemark></kml>",
		"wkt,name\n\"POLYGON ((0 10, 4 10, 4 14, 0 14, 0 10), (1 11, 2 11, 2 12, 1 12, 1 11))\",a",
		"QGC WPL 110\n" + vertex(5001, 10, 0) + vertex(5001, 10, 4) + vertex(5001, 14, 4) + vertex(5001, 14, 0) +
			vertex(5002, 11, 1) + vertex(5002, 11, 2) + vertex(5002, 12, 2) + vertex(5002, 12, 1),
	} {
		file, err := Read("f", strings.NewReader(text), Options{})
		require.NoError(t, err, text)
		fence, remarks, err := file.Fence()
		require.NoError(t, err, text)
		assert.Empty(t, remarks)
		assert.NoError(t, fence.Check())
		for l, inside := range map[codec.Location]bool{at(13, 3): true, at(10.5, 3): true, at(10.5, 1.5): true, at(11.5, 1.5): false, at(15, 1): false} {
			assert.Equal(t, inside, fence.Contains(l), "%v in %s", l, text)
		}
	}
}

func TestOutlinesThatAreNoPolygonInTheirFormat(t *testing.T) {
	for text, remark := range map[string]string{
		"11 3\n10 0\n10 4\n14 4\n10 0\n":                             "1 other shape",
		"#saved by Mission Planner 1.3.80\n10 0\n10 4\n14 4\n10 0\n": "", "lat,lon\n10,0\n10,4\n14,4": "its 3 points are taken as the corners",
		`{"type":"LineString","coordinates":[[0,10],[4,10],[4,14],[0,10]]}`: "its line is taken as the outline",
	} {
		file, err := Read("f", strings.NewReader(text), Options{})
		require.NoError(t, err)
		areas, remarks, err := file.Areas()
		require.NoError(t, err)
		assert.Equal(t, []geo.Polygon{{Outer: []codec.Location{at(10, 0), at(10, 4), at(14, 4)}}}, areas)
		assert.Contains(t, strings.Join(remarks, ""), remark)
	}
}

func TestAPlanGivesItsSurveyAsTheAreaAndItsFenceAsTheFence(t *testing.T) {
	file, err := Read("f", strings.NewReader(planSites), Options{})
	require.NoError(t, err)
	areas, _, err := file.Areas()
	require.NoError(t, err)
	assert.Equal(t, []geo.Polygon{{Outer: []codec.Location{at(18, -77), at(19, -77), at(19, -78)}}}, areas)
	fence, _, err := file.Fence()
	require.NoError(t, err)
	assert.False(t, fence.Contains(geo.Earth.Move(at(15, -75), -35, -35)))
	assert.True(t, fence.Contains(geo.Earth.Move(at(15, -75), -37, -37)))
}

func TestFilesOfFieldTeams(t *testing.T) {
	for name, want := range map[string]struct {
		count int
		first codec.Location
	}{
		"boat-waypoints.csv": {4, at(34.515961, -112.38451)}, "glider-waypoints.csv": {95, at(48.80082, -125.27838)},
		"m20-waypoints-sample.json": {5, at(18.44462715, 77.45088572)}, "node-mission.plan": {15, at(41.3765, 2.1925)},
		"node-points.csv": {15, at(41.3765, 2.1925)}, "usv-waypoints.gpx": {9, at(-12.86951, -72.69123)},
		"wrack-sites.csv": {7, at(33+15.513/60, -119-28.131/60)}, "wrsc-fleet_race.csv": {3, at(50.822, -1.31188333)},
	} {
		text, err := os.ReadFile(testneeds.Shared(t, "data/plans/"+name))
		require.NoError(t, err)
		points, _, err := sitesOf(string(text), Options{West: name == "wrack-sites.csv"})
		require.NoError(t, err, name)
		require.Len(t, points, want.count, name)
		assert.Equal(t, want.first, points[0], name)
	}
}

// fuzz checks that no file gives a panic, a position that is off the globe, or a message that could steer a terminal.
func fuzz(f *testing.F, wrap func(string) string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Read("f", strings.NewReader(wrap(text)), Options{Near: new(at(18, 77))})
		if err != nil {
			require.ErrorAs(t, err, new(*textfile.Error))
			require.Equal(t, textfile.Printable(err.Error()), err.Error())
			return
		}
		for _, shape := range file.Shapes {
			require.NotEmpty(t, shape.Points)
			for _, point := range slices.Concat(append(shape.Holes, shape.Points)...) {
				require.True(t, point.Valid())
			}
		}
		_, remarks, _ := file.Sites("")
		for _, remark := range remarks {
			require.Equal(t, textfile.Printable(remark), remark)
		}
		if fence, _, err := file.Fence(); err == nil {
			require.GreaterOrEqual(t, len(fence), 3)
		}
	})
}

func asItIs(text string) string { return text }

func FuzzTable(f *testing.F) {
	fuzz(f, asItIs, "id,lat deg,lat min,N/S,lon\n#1,18,15,N,77 30.0", "1.5;2.5", "wkt,a\n\"POLYGON ((0 1, 4 1, 4 4))\"", "position,a\n18°30'N 77°45'W")
}
func FuzzGeoJSON(f *testing.F)   { fuzz(f, asItIs, geoJSONSites) }
func FuzzKML(f *testing.F)       { fuzz(f, asItIs, kmlSites) }
func FuzzGPX(f *testing.F)       { fuzz(f, asItIs, gpxSites) }
func FuzzPlan(f *testing.F)      { fuzz(f, asItIs, planSites) }
func FuzzWaypoints(f *testing.F) { fuzz(f, asItIs, waypointsSites) }
func FuzzPoly(f *testing.F)      { fuzz(f, asItIs, osmosisArea) }
func FuzzSheet(f *testing.F)     { fuzz(f, workbookOf, xlsxRows) }
func FuzzArchive(f *testing.F) {
	fuzz(f, asItIs, workbookOf(xlsxRows), zipOf(map[string]string{"doc.kml": kmlSites}))
}

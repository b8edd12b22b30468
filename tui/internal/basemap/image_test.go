package basemap

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/image/tiff"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/fleet/geo"
	"github.com/roverdeck/roverdeck/link/testneeds"
	"github.com/roverdeck/roverdeck/tui/internal/basemap/geotiff"
)

var (
	utah   = codec.Location{Lat: 384_065_000, Lon: -1_107_919_000}
	sydney = codec.Location{Lat: -338_600_000, Lon: 1_512_100_000}
)

// quarters is 100 by 60 pixels: red and green above, and blue and white below.
func quarters() *image.RGBA {
	picture := image.NewRGBA(image.Rect(0, 0, 100, 60))
	colours := [4]color.RGBA{{255, 0, 0, 255}, {0, 255, 0, 255}, {0, 0, 255, 255}, {255, 255, 255, 255}}
	for i := range 100 * 60 {
		picture.SetRGBA(i%100, i/100, colours[i%100/50+i/100/30*2])
	}
	return picture
}

// harness is a folder that holds quarters as source.png.
type harness struct {
	*testing.T
	dir string
}

func newHarness(t *testing.T) harness {
	h := harness{t, t.TempDir()}
	var file bytes.Buffer
	require.NoError(t, png.Encode(&file, quarters()))
	h.write("source.png", file.String())
	return h
}

func (h harness) write(name, content string) {
	require.NoError(h, os.WriteFile(filepath.Join(h.dir, name), []byte(content), 0o600))
}

func (h harness) open(name string, site codec.Location) (*Image, error) {
	return Open(filepath.Join(h.dir, name), site)
}

// gdal runs one of GDAL's programs in the folder.
func (h harness) gdal(command, input string) string {
	if testing.Short() {
		h.Skip("GDAL is slow to start")
	}
	words := strings.Fields(command)
	program := exec.Command(testneeds.Program(h, words[0]), words[1:]...)
	var complaints strings.Builder
	program.Dir, program.Stdin, program.Stderr = h.dir, strings.NewReader(input), &complaints
	output, err := program.Output()
	require.NoError(h, err, complaints.String())
	return string(output)
}

func TestPlacementAgreesWithGDAL(t *testing.T) {
	const (
		degrees  = "-a_srs EPSG:4326 -a_ullr -110.80 38.41 -110.78 38.40"
		mercator = "-a_srs EPSG:3857 -a_ullr -12334000 4637500 -12333000 4636900"
		utm      = "-a_srs EPSG:32612 -a_ullr 517700 4251300 518700 4250700"
		utmSouth = "-a_srs EPSG:32756 -a_ullr 334000 6252300 335000 6251700"
	)
	for _, c := range []struct {
		name, options, file string
		site                codec.Location
		bare                bool // only the world file is kept
	}{
		{"GeoTIFF in degrees", degrees, "map.tif", utah, false},
		{"GeoTIFF in Web Mercator", mercator, "map.tif", utah, false},
		{"GeoTIFF in UTM, by pixel centres", utm + " -mo AREA_OR_POINT=Point", "map.tif", utah, false},
		{"GeoTIFF in southern UTM", utmSouth, "map.tif", sydney, false},
		{"PNG in degrees", degrees + " -co WORLDFILE=YES", "map.png", utah, true},
		{"PNG in Web Mercator", mercator + " -co WORLDFILE=YES", "map.png", utah, true},
		{"JPEG in UTM", utm + " -co WORLDFILE=YES", "map.jpg", utah, true},
		{"JPEG in southern UTM", utmSouth + " -co WORLDFILE=YES", "map.jpg", sydney, true},
		{"PNG with only GDAL's own notes", utm, "map.png", utah, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := newHarness(t)
			h.gdal("gdal_translate "+c.options+" source.png "+c.file, "")
			h.assertPlacedAsByGDAL(c.file, c.site, c.bare)
		})
	}
	t.Run("turned, with a .prj file", func(t *testing.T) {
		h := newHarness(t)
		h.write("source.pgw", "8\r\n-6\r\n-6\r\n-8\r\n517900\r\n4251400\r\n")
		h.write("source.prj", h.gdal("gdalsrsinfo -o wkt_esri EPSG:32612", ""))
		h.gdal("gdal_translate -a_srs EPSG:32612 source.png map.tif", "")
		fromTIFF := h.assertPlacedAsByGDAL("map.tif", utah, false)
		fromPNG, err := h.open("source.png", sydney)
		require.NoError(t, err)
		assert.Equal(t, fromTIFF.system, fromPNG.system)
		assert.Equal(t, fromTIFF.transform, fromPNG.transform)
	})
}

func (h harness) assertPlacedAsByGDAL(file string, site codec.Location, bare bool) *Image {
	var positions []codec.Location
	var asked strings.Builder
	for _, offset := range [][2]float64{{0, 0}, {400, 250}, {-3000, 100}, {50, -8000}} {
		position := geo.Earth.Move(site, offset[0], offset[1])
		lat, lon := position.Degrees()
		positions = append(positions, position)
		fmt.Fprintf(&asked, "%.7f %.7f\n", lon, lat)
	}
	answers := strings.NewReader(h.gdal("gdaltransform -i -output_xy -t_srs EPSG:4326 "+file, asked.String()))
	if bare {
		require.NoError(h, os.Remove(filepath.Join(h.dir, file+".aux.xml")))
	}
	m, err := h.open(file, site)
	require.NoError(h, err)
	assert.True(h, m.Covers(site))
	for _, position := range positions {
		var wantColumn, wantRow float64
		_, err := fmt.Fscan(answers, &wantColumn, &wantRow)
		require.NoError(h, err)
		column, row := m.pixelAt(position)
		assert.InDelta(h, wantColumn, column, 0.001) // which is a centimetre or two
		assert.InDelta(h, wantRow, row, 0.001)
	}
	return m
}

func TestEveryKindOfTIFFThatGDALWritesHasTheSamePixels(t *testing.T) {
	for _, options := range []string{
		"-co COMPRESS=PACKBITS -co ENDIANNESS=BIG",
		"-co COMPRESS=LZW -co PREDICTOR=2 -co TILED=YES -co BLOCKXSIZE=32 -co BLOCKYSIZE=16",
		"-co COMPRESS=DEFLATE -co INTERLEAVE=BAND -co BIGTIFF=YES -co BLOCKYSIZE=7",
		"-co COMPRESS=JPEG -co PHOTOMETRIC=YCBCR -co TILED=YES -co BLOCKXSIZE=64 -co BLOCKYSIZE=32",
		"-of COG -b 1 -b 2 -b 3 -b mask -colorinterp_4 alpha",
		"-ot UInt16 -scale 0 255 100 4000 -co PHOTOMETRIC=RGB -co COMPRESS=LZW -co PREDICTOR=2",
		"-ot Float32 -scale 0 255 -2500 -2400 -b 2 -co COMPRESS=DEFLATE -co PREDICTOR=3",
		"-ot Int16 -scale 0 255 -300 200 -b 2 -co ENDIANNESS=BIG",
		"-scale 0 255 0 1 -b 2 -co NBITS=1",
	} {
		t.Run(options, func(t *testing.T) {
			h := newHarness(t)
			h.gdal("gdal_translate "+options+" source.png map.tif", "")
			data, err := os.ReadFile(filepath.Join(h.dir, "map.tif"))
			require.NoError(t, err)
			file, err := geotiff.Open(bytes.NewReader(data))
			require.NoError(t, err)
			got := &image.RGBA{Rect: image.Rect(0, 0, 100, 60), Stride: 400}
			require.NoError(t, file.EachRow(func(row []byte) { got.Pix = append(got.Pix, row...) }))
			for _, at := range []image.Point{{0, 0}, {99, 3}, {20, 50}, {70, 59}} {
				want := quarters().RGBAAt(at.X, at.Y)
				if strings.Contains(options, "-b 2 -co") {
					want.R, want.B = want.G, want.G
				}
				assert.InDeltaSlice(t, []byte{want.R, want.G, want.B, 255}, got.Pix[got.PixOffset(at.X, at.Y):][:4], 4, "at %v", at)
			}
		})
	}
}

func TestAnyOtherSystemIsRefusedByName(t *testing.T) {
	for _, c := range []struct{ options, file, want string }{
		{"-a_srs EPSG:27700", "map.tif", "British National Grid (EPSG:27700)"},
		{"-a_srs EPSG:4267", "map.tif", "NAD27 (EPSG:4267)"},
		{"-a_srs EPSG:23031", "map.png", "ED50 / UTM zone 31N"},
		{"-a_srs EPSG:3395", "map.png", "World Mercator"},
		{"-a_srs EPSG:4326 -co COMPRESS=ZSTD", "map.tif", "ZSTD compression"},
	} {
		h := newHarness(t)
		h.gdal("gdal_translate -a_ullr 1 2 2 1 "+c.options+" source.png "+c.file, "")
		_, err := h.open(c.file, utah)
		assert.ErrorContains(t, err, c.want)
	}
}

func TestFaultsNameTheirCause(t *testing.T) {
	for world, want := range map[string]string{
		"":                            "put its world file beside it, as source.pgw",
		"1 0 0 -1 5":                  "holds 5 words",
		"1 0 0 -1 5 north":            `"north", which is not a number`,
		"0 0 0 0 5 5":                 "no size",
		"NaN 0 0 -1 5 5":              "no size",
		"10 0 0 -10 530000 180000":    "neither in Web Mercator nor in UTM zone 12N",
		"10 0 0 -10 517700 4251300\n": "",
		"\uFEFF1,0e-4\n0\n0\n-1,0e-4\n-110,8\n38,41": "",
	} {
		h := newHarness(t)
		if world != "" {
			h.write("source.pgw", world)
		}
		if _, err := h.open("source.png", utah); want == "" {
			assert.NoError(t, err, world)
		} else {
			assert.ErrorContains(t, err, want)
		}
	}
	h := newHarness(t)
	h.write("notes.png", "not a picture")
	for name, want := range map[string]string{"notes.png": "not a PNG, a JPEG or a GeoTIFF", "none.png": "no such file", ".": "not a file"} {
		_, err := h.open(name, utah)
		assert.ErrorContains(t, err, want)
	}
}

func TestPaintPutsEachPartWhereItLies(t *testing.T) {
	for name, site := range map[string]codec.Location{"Utah": utah, "across 180 degrees": {Lat: -170_000_000, Lon: 1_799_999_000}} {
		h := newHarness(t)
		lat, lon := site.Degrees()
		h.write("source.wld", fmt.Sprint(1e-4, 0, 0, -1e-4, lon-49.5e-4, lat+29.5e-4))
		m, err := h.open("source.png", site)
		require.NoError(t, err)
		for _, metres := range []float64{2, 30} {
			got := image.NewRGBA(image.Rect(0, 0, 60, 40))
			m.Paint(Window{60, 40, metres, func(x, y float64) codec.Location { return geo.Earth.Move(site, (x-30)*metres, (20-y)*metres) }}, got.SetRGBA)
			for quarter, at := range []image.Point{{25, 15}, {34, 15}, {25, 24}, {34, 24}} {
				pixel, want := got.RGBAAt(at.X, at.Y), quarters().RGBAAt(quarter%2*99, quarter/2*59)
				assert.InDeltaSlice(t, []byte{want.R, want.G, want.B, 255}, []byte{pixel.R, pixel.G, pixel.B, pixel.A}, 40, "%s, quarter %d", name, quarter)
			}
			assert.Equal(t, metres == 30, got.RGBAAt(0, 0).A == 0, "nothing is painted beyond its edge")
		}
	}
}

func FuzzGeoTIFF(f *testing.F) {
	for _, compression := range []tiff.CompressionType{tiff.Uncompressed, tiff.Deflate} {
		var file bytes.Buffer
		require.NoError(f, tiff.Encode(&file, quarters().SubImage(image.Rect(48, 28, 52, 32)), &tiff.Options{Compression: compression}))
		f.Add(file.Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := geotiff.Open(bytes.NewReader(data))
		if err != nil || file.Width*file.Height > 1e5 {
			return
		}
		file.Transform()
		_, _, _ = file.System()
		rows := 0
		if file.EachRow(func([]byte) { rows++ }) == nil {
			assert.Equal(t, file.Height, rows)
		}
	})
}

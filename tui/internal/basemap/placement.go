package basemap

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/roverdeck/roverdeck/codec"
	"github.com/roverdeck/roverdeck/link/textfile"
	"github.com/roverdeck/roverdeck/tui/internal/basemap/crs"
	"github.com/roverdeck/roverdeck/tui/internal/basemap/geotiff"
)

// maxSidecarBytes bounds each of the small files that lie beside an image.
const maxSidecarBytes = 1 << 20

// auxiliary is what GDAL and QGIS write in NAME.aux.xml, for formats that cannot hold it themselves.
type auxiliary struct {
	SRS          string
	GeoTransform string
}

// place finds the image's transform and system: in the TIFF, which may be nil, or else in the files beside it.
func (m *Image) place(path string, tiff *geotiff.File, site codec.Location) (err error) {
	var hasTransform, hasSystem bool
	if tiff != nil {
		m.transform, hasTransform = tiff.Transform()
		m.system, hasSystem, err = tiff.System()
	}
	if err != nil {
		return err
	}
	var aux auxiliary
	if _, text := readSidecar(path, ".aux.xml"); text != "" {
		_ = xml.Unmarshal([]byte(text), &aux) // it often holds only statistics, and the other files may do
	}
	if !hasTransform {
		m.transform, err = transformBeside(path, aux)
	}
	if err != nil {
		return err
	}
	if !m.transform.Valid() {
		return errors.New("the numbers that place it give its pixels no size")
	}
	_, prj := readSidecar(strings.TrimSuffix(path, filepath.Ext(path)), ".prj")
	switch {
	case hasSystem:
	case aux.SRS != "":
		m.system, err = crs.FromText(aux.SRS)
	case prj != "":
		m.system, err = crs.FromText(prj)
	default:
		err = m.inferSystem(site)
	}
	return err
}

// readSidecar reads the first file that is named by the stem and one of the endings, in lower or upper case.
// Its text is empty if there is none.
func readSidecar(stem string, endings ...string) (name, text string) {
	for _, ending := range endings {
		for _, path := range []string{stem + strings.ToLower(ending), stem + strings.ToUpper(ending)} {
			file, err := openRegular(path)
			if err != nil {
				continue
			}
			data, _ := io.ReadAll(textfile.NewReader(io.LimitReader(file, maxSidecarBytes))) // what was read is judged by the caller
			_ = file.Close()
			return filepath.Base(path), string(data)
		}
	}
	return "", ""
}

// transformBeside reads the image's world file, such as site.pgw, site.pngw or site.wld for site.png.
func transformBeside(path string, aux auxiliary) (crs.Transform, error) {
	extension := filepath.Ext(path)
	stem, endings := strings.TrimSuffix(path, extension), []string{".wld"}
	if len(extension) > 2 {
		endings = []string{extension[:2] + extension[len(extension)-1:] + "w", extension + "w", ".wld"}
	}
	if name, text := readSidecar(stem, endings...); name != "" {
		// Programs in some languages write a decimal comma.
		n, err := sixNumbers(strings.Fields(strings.ReplaceAll(text, ",", ".")))
		if err != nil {
			return crs.Transform{}, fmt.Errorf("its world file %s %w", name, err)
		}
		return crs.Transform{XPerColumn: n[0], YPerColumn: n[1], XPerRow: n[2], YPerRow: n[3], X: n[4], Y: n[5]}.FromCentres(), nil
	}
	if n, err := sixNumbers(strings.Fields(strings.ReplaceAll(aux.GeoTransform, ",", " "))); err == nil {
		return crs.Transform{X: n[0], XPerColumn: n[1], XPerRow: n[2], Y: n[3], YPerColumn: n[4], YPerRow: n[5]}, nil
	}
	return crs.Transform{}, fmt.Errorf("nothing says where it lies: put its world file beside it, as %s", filepath.Base(stem)+strings.ToLower(endings[0]))
}

func sixNumbers(words []string) (numbers [6]float64, err error) {
	if len(words) != len(numbers) {
		return numbers, fmt.Errorf("should hold six numbers, one on each line, but holds %d words", len(words))
	}
	for i, word := range words {
		numbers[i], err = strconv.ParseFloat(word, 64)
		if err != nil {
			return numbers, fmt.Errorf("has %s, which is not a number", textfile.Quote(word))
		}
	}
	return numbers, nil
}

// inferSystem takes degrees if the coordinates could be no others. Otherwise it takes the system that puts the image
// near the site. The candidates differ by hundreds of kilometres, so at most one does.
func (m *Image) inferSystem(site codec.Location) error {
	left, top := m.transform.Apply(0, 0)
	right, bottom := m.transform.Apply(float64(m.width), float64(m.height))
	if max(math.Abs(left), math.Abs(right)) <= 361 && max(math.Abs(top), math.Abs(bottom)) <= 91 {
		m.system = crs.Degrees
		return nil
	}
	const near = 20_000 // metres
	lat, lon := site.Degrees()
	reach := near + math.Hypot(right-left, bottom-top)/2
	for _, system := range []crs.System{crs.WebMercator, crs.UTMAt(lat, lon, 0), crs.UTMAt(lat, lon, -1), crs.UTMAt(lat, lon, 1)} {
		if x, y := system.Project(lat, lon); math.Hypot(x-(left+right)/2, y-(top+bottom)/2) < reach {
			m.system = system
			return nil
		}
	}
	return fmt.Errorf("no .prj file names its coordinate system, and its corner at %.0f, %.0f is near the station neither in Web Mercator nor in %s",
		left, top, crs.UTMAt(lat, lon, 0))
}

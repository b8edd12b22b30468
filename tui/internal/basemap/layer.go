package basemap

import (
	"errors"
	"path/filepath"

	"github.com/roverdeck/roverdeck/fleet/geofile"
)

// ReadLayer reads the points, lines and polygons of a file, such as GeoJSON, KML or GPX.
func ReadLayer(path string) ([]geofile.Shape, error) {
	file, err := openRegular(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	layer, err := geofile.Read(filepath.Base(path), file, geofile.Options{})
	if ambiguity, ok := errors.AsType[*geofile.AmbiguityError](err); ok { // its advice names flags that a layer cannot have
		return nil, errors.New(ambiguity.Cause)
	}
	if err == nil && len(layer.Shapes) == 0 {
		err = errors.New("it holds no point, line or polygon")
	}
	return layer.Shapes, err
}

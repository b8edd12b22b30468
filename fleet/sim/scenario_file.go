package sim

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/goccy/go-yaml"
)

//go:embed scenarios/*.yaml
var builtIns embed.FS

// Scenarios lists the names of the built-in ones.
func Scenarios() (names []string) {
	files, _ := builtIns.ReadDir("scenarios") // it is in the binary
	for _, file := range files {
		names = append(names, strings.TrimSuffix(file.Name(), ".yaml"))
	}
	return names
}

// LoadScenario reads a built-in scenario by its name, or a file by its path.
func LoadScenario(name string) (Scenario, error) {
	file, err := builtIns.Open("scenarios/" + name + ".yaml")
	if err != nil {
		file, err = os.Open(name)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return Scenario{}, fmt.Errorf("the scenario %q is neither a file nor one of %s", name, strings.Join(Scenarios(), ", "))
	} else if err != nil {
		return Scenario{}, err
	}
	defer func() { _ = file.Close() }()
	return readScenario(name, file)
}

func readScenario(name string, r io.Reader) (Scenario, error) {
	s := Scenario{name: name, settings: defaultSettings()}
	if err := yaml.NewDecoder(r, yaml.Strict()).Decode(&s.settings); err != nil {
		return s, fmt.Errorf("%s: %w", name, err)
	}
	return s.With(Changes{})
}

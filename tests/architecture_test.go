package tests

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/qplumb/qplumb/"

// mayImport says which other layers each layer may import. A package's layer is its
// first folder, with or without internal/. Packages in no layer are plain utilities, which all may use.
var mayImport = map[string][]string{
	"circuit":    {},
	"figure":     {},
	"schemas":    {"circuit"},
	"simulators": {"circuit", "schemas"},
	"pipeline":   {"schemas", "figure"},
	"backends":   {"circuit", "schemas", "simulators", "pipeline"},
	"report":     {"tabular", "circuit", "schemas", "figure", "pipeline", "backends"},
	"tabular":    {"schemas", "pipeline"},
	"export":     {"tabular", "circuit", "schemas", "simulators", "pipeline"},
	"stages":     {"circuit", "schemas", "figure", "simulators", "pipeline", "backends", "compiler", "report"},
	"compiler":   {"circuit", "backends"},
}

func layerOf(path string) string {
	layer, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(path, module), "internal/"), "/")
	return layer
}

func TestImportsRunOneWay(t *testing.T) {
	t.Parallel()
	root := &folder{t: t, dir: ".."}
	for line := range strings.Lines(root.exec("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")) {
		paths := strings.Fields(line)
		from := layerOf(paths[0])
		if slices.Contains([]string{"cmd", "builtin", "peers"}, from) {
			continue
		}
		allowed, layered := mayImport[from]
		if !layered {
			allowed = []string{"circuit"}
		}
		for _, imported := range paths[1:] {
			to := layerOf(imported)
			if _, isLayer := mayImport[to]; strings.HasPrefix(imported, module) && to != from && (isLayer || to == "cmd" || to == "builtin") && !slices.Contains(allowed, to) {
				t.Errorf("%s imports %s", paths[0], imported)
			}
		}
	}
}

func TestEveryKnownFaultHasATest(t *testing.T) {
	found := map[string]bool{}
	name := regexp.MustCompile(`func TestKnownFault(\d\d)`)
	must(t, fs.WalkDir(os.DirFS(".."), ".", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, "_test.go") {
			for _, match := range name.FindAllStringSubmatch(read(t, filepath.Join("..", path)), -1) {
				found[match[1]] = true
			}
		}
		return err
	}))
	for fault := 1; fault <= 25; fault++ {
		if !found[fmt.Sprintf("%02d", fault)] {
			t.Errorf("known fault %d has no test", fault)
		}
	}
}

package load

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/internal/spelling"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/stages/internal/observable"
	"github.com/qplumb/qplumb/stages/load/internal/sheet"
	"github.com/qplumb/qplumb/stages/load/internal/workbook"
)

// The limits on loaded results.
const (
	// maxRows bounds the histograms or estimates of one load block.
	maxRows = 50_000_000
	// maxOutcomes bounds the entries of one histogram.
	maxOutcomes = 10_000_000
	// maxShots bounds one histogram or estimate.
	maxShots = math.MaxInt32
	// maxLabels bounds the distinct labels of one load block.
	maxLabels = 100
	// mostPrepared is the total size of files, in bytes, up to which `validate` reads them.
	mostPrepared = 2 << 20
)

// common holds the attributes that counts and estimates share.
type common struct {
	Input   pipeline.Inputs   `attr:"input" reads:"circuits" help:"The circuits that were run, matched by name. They supply labels, the number of bits, and what a fit needs for scoring."`
	Columns map[string]string `attr:"columns" help:"What the files call a column, such as { successes = \"survived\" }."`
	Ignore  []string          `attr:"ignore" help:"Columns to leave out. Any other unknown column is a label, which tells rows apart."`
	Decimal string            `attr:"decimal" type:"\".\" or \",\"" help:"The decimal mark of a CSV file, \".\" or \",\". It is needed only if the file leaves a number such as 1,234 in doubt."`
	Sheet   string            `attr:"sheet" help:"The sheet to read from a workbook that has several."`
	InOrder bool              `attr:"in_order" default:"false" help:"Matches rows to the input's circuits by their order, for results that name none. There must be one row for each."`

	// names has a different name for each file, by its path.
	names map[string]string
}

// place is where something stands in a file.
type place struct {
	source *source
	line   int
}

func (p place) String() string { return fmt.Sprintf("%s: line %d", p.source.Name, p.line) }

func (p place) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", p, fmt.Errorf(format, args...))
}

// cell is a named value as the file has it.
type cell struct{ name, text string }

// record is one histogram or estimate before its cells are understood. Empty cells are left out.
type record struct {
	place
	cells []cell
	bins  []bin
	form  form
}

// form says how a file gave a histogram.
type form uint8

const (
	byOutcome    form = iota // a row for each outcome
	inOnePiece               // as an object
	bitZeroRight             // in a vendor's format, whose order is known
)

func (r *record) get(name string) string {
	for _, c := range r.cells {
		if c.name == name {
			return c.text
		}
	}
	return ""
}

// take removes a cell that is not a label.
func (r *record) take(name string) string {
	text := r.get(name)
	r.cells = slices.DeleteFunc(r.cells, func(c cell) bool { return c.name == name })
	return text
}

// takeWhole returns −1 if the cell is absent.
func (r *record) takeWhole(name string, most int) (int, error) {
	text := r.take(name)
	if text == "" {
		return -1, nil
	}
	value, err := r.source.numbers.Whole(text, most)
	if err != nil {
		return 0, r.errorf("%s: %w", name, err)
	}
	return value, nil
}

// takeFloat returns NaN if the cell is absent.
func (r *record) takeFloat(name string) (float64, error) {
	text := r.take(name)
	if slices.Contains([]string{"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}, strings.ToLower(text)) {
		return math.NaN(), nil
	}
	value, err := r.source.numbers.Float(text)
	if err != nil {
		return 0, r.errorf("%s: %w", name, err)
	}
	return value, nil
}

// key is equal for records with the same cells in any order, leaving out the named ones.
func (r *record) key(without ...string) string {
	var parts []string
	for _, c := range r.cells {
		if !slices.Contains(without, c.name) {
			parts = append(parts, c.name+"\x00"+c.text)
		}
	}
	slices.Sort(parts)
	return strings.Join(parts, "\x00")
}

// naming turns the columns of a file into ours.
type naming struct {
	// renamed is the user's choice, where "" drops a column.
	renamed map[string]string
	// synonyms lists, for one of our names, others that stand in if it is absent.
	synonyms map[string][]string
	used     map[string]bool
}

func (s *common) naming(synonyms map[string][]string) *naming {
	n := &naming{synonyms: synonyms, used: map[string]bool{},
		// `show` prints these beside the labels.
		renamed: map[string]string{observable.HeavySetField: "", observable.HeavyBitsField: "", observable.IdealField: ""}}
	for ours, theirs := range s.Columns {
		n.renamed[sheet.Normal(theirs)] = sheet.Normal(ours)
	}
	for _, name := range s.Ignore {
		n.renamed[sheet.Normal(name)] = ""
	}
	return n
}

// apply returns our name for each column. A synonym is taken only if it is the one candidate.
func (n *naming) apply(names []string) []string {
	ours := slices.Clone(names)
	for i, name := range names {
		if renamed, ok := n.renamed[name]; ok {
			ours[i] = renamed
		}
	}
	for name, synonyms := range n.synonyms {
		if slices.Contains(ours, name) {
			continue
		}
		var candidates []int
		for i := range ours {
			if ours[i] == names[i] && slices.Contains(synonyms, names[i]) {
				candidates = append(candidates, i)
			}
		}
		if len(candidates) == 1 {
			ours[candidates[0]] = name
		}
	}
	return ours
}

// adopt is apply for the columns that are really read: it notes them, and refuses a clash.
func (n *naming) adopt(at place, names []string) ([]string, error) {
	ours := n.apply(names)
	for i, name := range ours {
		n.used[names[i]] = true
		if first := slices.Index(ours, name); name != "" && first < i {
			return nil, at.errorf("both %s and %s would be the column %s: add one of them to ignore", sheet.Quote(names[first]), sheet.Quote(names[i]), name)
		}
	}
	return ours, nil
}

// unused reports a column that `columns` names and no file has.
func (n *naming) unused() error {
	for _, theirs := range slices.Sorted(maps.Keys(n.renamed)) {
		if n.renamed[theirs] != "" && !n.used[theirs] {
			return fmt.Errorf("columns names %q%s, but there is no such column", theirs, spelling.Hint(theirs, slices.Sorted(maps.Keys(n.used))))
		}
	}
	return nil
}

// prepare checks the attributes, and calls read if the files are small enough for every command to read.
func (s *common) prepare(p *pipeline.Preparation, files []pipeline.File, read func() error) {
	if !slices.Contains([]string{"", ".", ","}, s.Decimal) {
		p.Errorf("decimal", "Invalid value", `decimal must be "." or ",".`)
	}
	if s.InOrder && len(s.Input) == 0 {
		p.Errorf("in_order", "Nothing to match", "in_order matches rows to circuits: give those as input.")
	}
	theirs := map[string]bool{}
	for _, name := range slices.Concat(slices.Sorted(maps.Values(s.Columns)), s.Ignore) {
		if name = sheet.Normal(name); theirs[name] || name == "" {
			p.Errorf("columns", "Invalid column", "The column %q is empty, or is named twice in columns and ignore.", name)
		}
		theirs[name] = true
	}
	s.names = fileNames(files)
	for i, file := range files {
		// A key holds no folder, unless a name has come to depend on it.
		if name := s.names[file.Path]; name != stem(file) {
			p.Keys[fmt.Sprint("name of file ", i)] = name
		}
	}
	var size int64
	listed := map[string]bool{}
	for _, file := range files {
		target, _ := filepath.EvalSymlinks(file.Path)
		if listed[target] {
			p.Errorf("files", "Repeated file", "%s is listed twice, so its shots would count twice.", file.Name)
		}
		listed[target] = true
		if info, err := os.Stat(file.Path); err == nil {
			size += info.Size()
			if size <= mostPrepared && (startsWith(file, workbook.Mark) || startsWith(file, "\x1f\x8b")) {
				size += 9 * info.Size() // about what it unpacks to
			}
		}
	}
	if size <= mostPrepared && !p.Failed() {
		if err := read(); err != nil {
			p.Errorf("files", "Unreadable results", "%v.", err)
		}
	}
}

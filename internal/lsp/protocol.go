package lsp

// These are the parts of the Language Server Protocol 3.17 that the server uses.

// position counts lines, and UTF-16 code units within one, from 0.
type position struct {
	Line      int `json:"line"`
	Character int `json:"character"`
}

type textRange struct {
	Start position `json:"start"`
	End   position `json:"end"`
}

type location struct {
	URI   string    `json:"uri"`
	Range textRange `json:"range"`
}

// parameters has those of every method.
type parameters struct {
	TextDocument struct {
		URI, Text string
		Version   int
	}
	Position       position
	ContentChanges []struct {
		Range *textRange
		Text  string
	}
}

type textEdit struct {
	Range   textRange `json:"range"`
	NewText string    `json:"newText"`
}

type completion struct {
	Label         string   `json:"label"`
	Kind          int      `json:"kind"`
	Detail        string   `json:"detail,omitempty"`
	Documentation string   `json:"documentation,omitempty"`
	FilterText    string   `json:"filterText,omitempty"`
	TextEdit      textEdit `json:"textEdit"`
}

// The kinds of completion, which choose an icon.
const (
	functionItem  = 3
	fieldItem     = 5
	blockItem     = 7
	attributeItem = 10
	valueItem     = 12
	referenceItem = 18
)

type hover struct {
	Contents markup    `json:"contents"`
	Range    textRange `json:"range"`
}

type markup struct {
	Kind  string `json:"kind"`
	Value string `json:"value"`
}

type diagnostic struct {
	Range    textRange `json:"range"`
	Severity int       `json:"severity"`
	Source   string    `json:"source"`
	Message  string    `json:"message"`
	Related  []related `json:"relatedInformation,omitempty"`
}

type related struct {
	Location location `json:"location"`
	Message  string   `json:"message"`
}

// The severities of a diagnostic.
const (
	severityError = 1 + iota
	severityWarning
	severityInformation
)

type publication struct {
	URI         string       `json:"uri"`
	Version     int          `json:"version"`
	Diagnostics []diagnostic `json:"diagnostics"`
}

var capabilities = map[string]any{
	"positionEncoding":           "utf-16",
	"textDocumentSync":           map[string]any{"openClose": true, "change": 2, "save": true},
	"completionProvider":         map[string]any{"triggerCharacters": []string{".", `"`}},
	"hoverProvider":              true,
	"definitionProvider":         true,
	"documentFormattingProvider": true,
}

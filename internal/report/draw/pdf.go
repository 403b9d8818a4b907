package draw

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"

	"github.com/qplumb/qplumb/figure"
)

// PDF draws a figure on one page of its own size, with the font embedded.
//
// It calls the library beneath gonum/plot's PDF canvas, because that canvas
// has no Greek letters or minus sign, and stamps each file with the time.
func PDF(f figure.Figure) ([]byte, error) {
	s := layOut(f)
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: s.width, Ht: s.height}})
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	doc.SetAutoPageBreak(false, 0)
	// The library writes into the font's bytes as it takes a subset.
	doc.AddUTF8FontFromBytes("sans", "", bytes.Clone(liberationsansregular.TTF))
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	for _, sh := range s.shapes {
		printShape(doc, sh)
	}
	doc.SetAlpha(1, "Normal")
	for _, l := range s.labels {
		origin := l.origin()
		doc.SetFont("sans", "", l.size)
		doc.SetTextColor(int(l.color.R), int(l.color.G), int(l.color.B))
		doc.TransformBegin()
		doc.TransformRotate(l.turn, origin.x, origin.y)
		doc.Text(origin.x, origin.y, strings.Map(inFont, l.text))
		doc.TransformEnd()
	}
	var out bytes.Buffer
	if err := doc.Output(&out); err != nil {
		return nil, fmt.Errorf("drawing %s as PDF: %w", f.Name, err)
	}
	return out.Bytes(), nil
}

func inFont(r rune) rune {
	if glyph, err := typeface().GlyphIndex(nil, r); err != nil || glyph == 0 || r > 0xFFFF {
		return '?'
	}
	return r
}

func printShape(doc *fpdf.Fpdf, sh shape) {
	c := sh.pen.color
	doc.SetAlpha(float64(c.A)/255, "Normal")
	doc.SetFillColor(int(c.R), int(c.G), int(c.B))
	doc.SetDrawColor(int(c.R), int(c.G), int(c.B))
	doc.SetLineWidth(sh.pen.width)
	var dashes []float64
	if sh.pen.dashed {
		dashes = []float64{dashLength, dashGap}
	}
	doc.SetDashPattern(dashes, 0)
	for _, path := range sh.paths {
		if sh.kind == discs {
			doc.Circle(path[0].x, path[0].y, sh.pen.width/2, "F")
			continue
		}
		doc.MoveTo(path[0].x, path[0].y)
		for _, p := range path[1:] {
			doc.LineTo(p.x, p.y)
		}
		if sh.kind == polygons {
			doc.DrawPath("F")
		} else {
			doc.DrawPath("D")
		}
	}
}

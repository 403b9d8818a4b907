package report

import (
	"context"
	"errors"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/qplumb/qplumb/figure"
	"github.com/qplumb/qplumb/internal/pipeline/language"
	"github.com/qplumb/qplumb/internal/report/draw"
)

// picture is a figure on the page.
type picture struct {
	figure.Figure
	// File is the path of its files, without an extension.
	File string
	// SVG is empty if the page has no room for it.
	SVG template.HTML
}

func (s *section) addFigure(f figure.Figure) {
	base := "figures/" + language.FileName(s.Name+"."+f.Name)
	file := base
	for n := 2; slices.ContainsFunc(s.Figures, func(p *picture) bool { return strings.EqualFold(p.File, file) }); n++ {
		file = fmt.Sprintf("%s-%d", base, n)
	}
	s.Figures = append(s.Figures, &picture{Figure: f, File: file})
}

func (p *picture) write(ctx context.Context, out *folder, formats []string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	svg := draw.SVG(p.Figure)
	p.SVG = template.HTML(svg) // draw escapes all text
	err := errors.Join(out.write(p.File+".svg", svg), out.write(p.File+".csv", draw.CSV(p.Figure)))
	for format, render := range map[string]func(figure.Figure) ([]byte, error){"pdf": draw.PDF, "png": draw.PNG} {
		if err == nil && slices.Contains(formats, format) {
			var content []byte
			if content, err = render(p.Figure); err == nil {
				err = out.write(p.File+"."+format, content)
			}
		}
	}
	return err
}

package rescale

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
	"github.com/qplumb/qplumb/stages/internal/layers"
)

// Forecast tells `plan` the sampling overhead, as far as the finished inputs show it.
func (s *stage) Forecast(ctx context.Context) ([]string, error) {
	if slices.Min(s.Gains) >= 1 {
		return []string{"sampling overhead 1: no gain is below 1"}, nil
	} else if len(s.Noise[0].Table.Parts) == 0 {
		return []string{fmt.Sprintf("sampling overhead known after %s, and refused above max_overhead = %v; to see it, first run with --target %[1]s",
			s.Noise[0].Address, s.MaxOverhead)}, nil
	}
	all, err := readNoise(ctx, s.Noise[0].Table)
	if err != nil {
		return []string{"run would stop: " + err.Error()}, ctx.Err()
	} else if len(s.Input[0].Table.Parts) == 0 {
		return s.bound(all), nil
	}
	least, most, circuits, refused := math.Inf(1), 0.0, 0, 0
	var fault error
	err = pipeline.Each(ctx, s.Input[0].Table.Parts, func(row *schemas.Circuit) error {
		if schemas.StatusOf(row) != schemas.StatusOK {
			return nil
		}
		c, cause := s.examine(row, all)
		if circuits++; cause == nil || errors.Is(cause, errOverhead) {
			least, most = min(least, s.overhead(c.rate)), max(most, s.overhead(c.rate))
		}
		if cause != nil {
			refused, fault = refused+1, cause
		}
		return nil
	})
	var lines []string
	if span := fmt.Sprintf("%.4g", most); most > 0 && span != fmt.Sprintf("%.4g", least) {
		lines = append(lines, overheadLine(fmt.Sprintf("%.4g to %s", least, span)))
	} else if most > 0 {
		lines = append(lines, overheadLine(span))
	}
	if refused > 0 {
		lines = append(lines, fmt.Sprintf("%d of %d circuits would be refused; of the last, %v", refused, circuits, fault))
	}
	return lines, err
}

func overheadLine(overhead string) string {
	return "sampling overhead " + overhead + ": a value needs that many times the samples of a noiseless run"
}

// bound is for a circuit that runs every layer as often as any of those that were learnt from.
func (s *stage) bound(all []*learnt) []string {
	most := 0.0
	for _, l := range all {
		rate := 0.0
		for _, n := range l.layers {
			if n.total.Status == schemas.StatusOK {
				rate += n.total.Value * float64(n.total.Scoring.Int(layers.UsesField))
			}
		}
		most = max(most, s.overhead(rate))
	}
	lines := []string{overheadLine(fmt.Sprintf("up to %.4g", most))}
	if most > s.MaxOverhead {
		lines = append(lines, fmt.Sprintf("circuits above max_overhead = %v would be refused", s.MaxOverhead))
	}
	return lines
}

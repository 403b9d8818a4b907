package mirror

import "github.com/qplumb/qplumb/pipeline"

// InputsForTest lets a test give a decoded fit other rows.
func (c *counted) InputsForTest() *pipeline.Inputs { return &c.Input }

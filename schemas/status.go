package schemas

// LeftOutField (string) is the scoring field of a circuit or record that a stage could not handle, and holds its
// status, such as "not folded: ...". Other rows lack it. As a scoring field it passes through stages that do not know it.
const LeftOutField = "left_out"

// StatusOf returns the status of any row. That of a circuit or record is StatusOK unless it was left out.
func StatusOf(row Row) string {
	if status := row.head().Scoring.Text(LeftOutField); status != "" {
		return status
	}
	switch row := row.(type) {
	case *Counts:
		return row.Status
	case *Estimate:
		return row.Status
	case *Metric:
		return row.Status
	}
	return StatusOK
}

package outline

import "slices"

// Cursor says what surrounds a place in a file.
type Cursor struct {
	// Within are the blocks whose bodies hold it, from the outermost.
	Within []*Block
	// Header is the block on whose type or label it is, and Attribute that on whose name or value it is.
	Header    *Block
	Attribute *Attribute
	InValue   bool
	// Token is the word, string or comment under it. Without one it is an empty word.
	Token Token
	// Before are the tokens of the value that precede Token.
	Before []Token
}

// At describes the place at a byte offset.
func (f *File) At(offset int) Cursor {
	c := Cursor{Token: Token{Kind: Word, Span: Span{offset, offset}}}
	for _, token := range f.Tokens {
		if token.Touches(offset) && (token.Kind != Mark || token.Text[0] >= '0' && token.Text[0] <= '9') && (token.Kind != Prose || offset > token.Start) {
			c.Token = token
			break
		}
	}
	inner := &f.Block
	for {
		i := slices.IndexFunc(inner.Blocks, func(b *Block) bool { return b.Body.Touches(offset) })
		if i < 0 {
			break
		}
		inner = inner.Blocks[i]
		c.Within = append(c.Within, inner)
	}
	for _, block := range inner.Blocks {
		if block.Type == c.Token || slices.Contains(block.Labels, c.Token) {
			c.Header = block
		}
	}
	for _, attribute := range inner.Attributes {
		if attribute.Name == c.Token || attribute.Touches(offset) {
			c.Attribute, c.InValue = attribute, attribute.Touches(offset)
			c.Before = slices.DeleteFunc(slices.Clone(attribute.Value), func(t Token) bool { return t.Start >= c.Token.Start || t.Is("\n") })
		}
	}
	return c
}

// Call is a call of a function, as far as it is written.
type Call struct {
	Function string
	// Arguments holds the first token of each argument that has begun, and Position the number of commas so far.
	Arguments []Token
	Position  int
}

// Calls follows the brackets of part of an expression. It returns the calls that are still open, from the outermost,
// and the one that the last token closes, if it does.
func Calls(tokens []Token) (open []*Call, closed *Call) {
	for i, token := range tokens {
		closed = nil
		last := len(open) - 1
		if last >= 0 && len(open[last].Arguments) == open[last].Position && !token.Is("\n") {
			open[last].Arguments = append(open[last].Arguments, token)
		}
		switch {
		case token.Is("(") && i > 0 && tokens[i-1].Kind == Word:
			open = append(open, &Call{Function: tokens[i-1].Text})
		case token.Is("(", "[", "{"):
			open = append(open, &Call{})
		case last < 0:
		case token.Is(")", "]", "}"):
			open, closed = open[:last], open[last]
		case token.Is(","):
			open[last].Position++
		}
	}
	return slices.DeleteFunc(open, func(c *Call) bool { return c.Function == "" }), closed
}

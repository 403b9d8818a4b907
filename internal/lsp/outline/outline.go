// Package outline finds the blocks and attributes of HCL that is still being typed, where HCL's own parser would
// drop the very block that holds the cursor. It never fails. It imports nothing of qplumb.
package outline

import "slices"

// File is the outline of a text. Its own Block holds the top-level blocks.
type File struct {
	Block
	Tokens []Token
	text   string
	isTop  func(string) bool
}

// Block is a block, or a header that has no brace yet.
type Block struct {
	Type   Token
	Labels []Token
	// Body lies between the braces. It touches nothing if there are none.
	Body       Span
	Attributes []*Attribute
	Blocks     []*Block
}

// Attribute is a name with an equals sign.
type Attribute struct {
	Name  Token
	Value []Token
	// Span runs from the equals sign to the end of the value's last line.
	Span
}

// Parse takes text with plain line feeds, and a test for the types of block that never stand inside another.
func Parse(text string, isTop func(blockType string) bool) *File {
	const deepest = 100
	f := &File{Tokens: scan(text), text: text, isTop: isTop}
	rest := slices.DeleteFunc(slices.Clone(f.Tokens), func(t Token) bool { return t.Kind == Prose && t.Text[0] != '<' })
	rest = append(rest, Token{Mark, "\n", Span{len(text), len(text)}})
	open := []*Block{&f.Block}
	closeTo := func(depth, offset int) {
		for ; len(open) > depth; open = open[:len(open)-1] {
			open[len(open)-1].Body.End = offset
		}
	}
	for len(rest) > 1 {
		first, taken := rest[0], 1
		switch {
		case first.Is("}"):
			closeTo(max(1, len(open)-1), first.Start)
		case first.Kind != Word:
		case rest[1].Is("="):
			length := f.valueLength(rest[2:])
			inner := open[len(open)-1]
			inner.Attributes = append(inner.Attributes, &Attribute{first, rest[2 : 2+length], Span{rest[1].End, rest[2+length].Start}})
			taken = 2 + length
		default:
			if f.startsTopBlock(rest) {
				closeTo(1, first.Start-1)
			}
			for rest[taken].Kind == Quoted || rest[taken].Kind == Word {
				taken++
			}
			block, inner := &Block{Type: first, Labels: rest[1:taken], Body: Span{0, -1}}, open[len(open)-1]
			if inner.Blocks = append(inner.Blocks, block); rest[taken].Is("{") && len(open) < deepest {
				block.Body.Start, open = rest[taken].End, append(open, block)
			}
		}
		rest = rest[taken:]
	}
	closeTo(0, len(text))
	return f
}

// startsTopBlock recognises a header in the first column, which ends whatever was left open above it.
func (f *File) startsTopBlock(tokens []Token) bool {
	first := tokens[0]
	if len(tokens) < 3 || first.Kind != Word || first.Start > 0 && f.text[first.Start-1] != '\n' {
		return false
	}
	return first.Text == "locals" && tokens[1].Is("{") || tokens[1].Kind == Quoted && tokens[2].Is("{") && f.isTop(first.Text)
}

// valueLength counts the tokens of an expression. A bracket that is never closed ends where something else plainly begins.
func (f *File) valueLength(tokens []Token) int {
	var open []string
	for i, token := range tokens[:len(tokens)-1] {
		switch last := len(open) - 1; {
		case token.Is("(", "[", "{"):
			open = append(open, token.Text)
		case token.Is(")", "]") && last >= 0 && open[last] != "{":
			open = open[:last]
		case token.Is("}"):
			for last >= 0 && open[last] != "{" {
				last--
			}
			if last < 0 {
				return i
			}
			open = open[:last]
		case token.Is("\n"):
			next := tokens[i+1:]
			if last < 0 || f.startsTopBlock(next) || open[last] != "{" && next[0].Kind == Word && next[1].Is("=") {
				return i
			}
		}
	}
	return len(tokens) - 1
}

// Label is the block's first label, or "".
func (b *Block) Label() string {
	if len(b.Labels) == 0 {
		return ""
	}
	return b.Labels[0].Text
}

// Value returns the tokens of an attribute, or nil.
func (b *Block) Value(name string) []Token {
	for _, attribute := range b.Attributes {
		if attribute.Name.Text == name {
			return attribute.Value
		}
	}
	return nil
}

// Written returns an attribute's value as it stands in the text, or "".
func (f *File) Written(b *Block, name string) string {
	for _, attribute := range b.Attributes {
		if attribute.Name.Text == name && len(attribute.Value) > 0 {
			last := attribute.Value[len(attribute.Value)-1]
			if last.Kind == Quoted {
				last.End = min(last.End+1, attribute.End)
			}
			return f.text[attribute.Start:last.End]
		}
	}
	return ""
}

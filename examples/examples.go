// Package examples holds the experiments that `qplumb init` writes. Each has a
// folder, NAME, with NAME.hcl and any files NAME.*.EXT that go with it. The
// package imports only the standard library.
package examples

import (
	"embed"
	"path"
	"reflect"
	"slices"
	"strings"
)

// The patterns leave out extension/, which as another module cannot be embedded.
//
//go:embed ?[^x]*/*.hcl ?[^x]*/*.*.*
var folders embed.FS

// Files has each example as NAME.hcl, with any files NAME.*.EXT that it reads.
var Files = flatten(folders)

// flatten lists each file NAME/NAME.* as NAME.*, as `qplumb init` writes it.
//
// Files is promised to be an embed.FS with those names, and package embed can
// neither rename a file nor follow a link. To spare a second copy of every
// example, this rewrites the private list of an embed.FS, which is sorted by
// name. Its test fails on a version of Go that keeps the list in another way.
func flatten(nested embed.FS) embed.FS {
	list := privateField(reflect.ValueOf(&nested).Elem(), "files")
	name := func(file reflect.Value) reflect.Value { return privateField(file, "name") }

	var files []reflect.Value
	for _, original := range list.Elem().Seq2() {
		folder, base := path.Split(name(original).String())
		if strings.HasPrefix(base, path.Clean(folder)+".") {
			file := reflect.New(original.Type()).Elem()
			file.Set(original)
			name(file).SetString(base)
			files = append(files, file)
		}
	}
	slices.SortFunc(files, func(a, b reflect.Value) int { return strings.Compare(name(a).String(), name(b).String()) })

	list.Set(reflect.New(list.Type().Elem()))
	list.Elem().Set(reflect.Append(list.Elem(), files...))
	return nested
}

func privateField(structure reflect.Value, name string) reflect.Value {
	field := structure.FieldByName(name)
	return reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem()
}

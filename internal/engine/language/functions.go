package language

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/bmatcuk/doublestar/v4"
	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"
)

// FunctionNames lists the functions that any expression can call.
func FunctionNames() []string { return sortedKeys(functions("")) }

func functions(dir string) map[string]function.Function {
	return map[string]function.Function{
		"abs": stdlib.AbsoluteFunc, "ceil": stdlib.CeilFunc, "floor": stdlib.FloorFunc, "int": stdlib.IntFunc, "log": stdlib.LogFunc,
		"max": stdlib.MaxFunc, "min": stdlib.MinFunc, "parseint": stdlib.ParseIntFunc, "pow": stdlib.PowFunc, "signum": stdlib.SignumFunc,

		"chomp": stdlib.ChompFunc, "format": stdlib.FormatFunc, "formatlist": stdlib.FormatListFunc, "indent": stdlib.IndentFunc,
		"join": stdlib.JoinFunc, "lower": stdlib.LowerFunc, "regex": stdlib.RegexFunc, "regexall": stdlib.RegexAllFunc,
		"regexreplace": stdlib.RegexReplaceFunc, "replace": stdlib.ReplaceFunc, "split": stdlib.SplitFunc, "strlen": stdlib.StrlenFunc,
		"strrev": stdlib.ReverseFunc, "substr": stdlib.SubstrFunc, "title": stdlib.TitleFunc, "trim": stdlib.TrimFunc,
		"trimprefix": stdlib.TrimPrefixFunc, "trimspace": stdlib.TrimSpaceFunc, "trimsuffix": stdlib.TrimSuffixFunc, "upper": stdlib.UpperFunc,
		"formatdate": stdlib.FormatDateFunc, "timeadd": stdlib.TimeAddFunc,

		"chunklist": stdlib.ChunklistFunc, "coalesce": stdlib.CoalesceFunc, "coalescelist": stdlib.CoalesceListFunc,
		"compact": stdlib.CompactFunc, "concat": stdlib.ConcatFunc, "contains": stdlib.ContainsFunc, "distinct": stdlib.DistinctFunc,
		"element": stdlib.ElementFunc, "flatten": stdlib.FlattenFunc, "hasindex": stdlib.HasIndexFunc, "index": stdlib.IndexFunc,
		"keys": stdlib.KeysFunc, "length": stdlib.LengthFunc, "lookup": stdlib.LookupFunc, "merge": stdlib.MergeFunc,
		"reverse": stdlib.ReverseListFunc, "setintersection": stdlib.SetIntersectionFunc, "setsubtract": stdlib.SetSubtractFunc,
		"setsymmetricdifference": stdlib.SetSymmetricDifferenceFunc, "setunion": stdlib.SetUnionFunc, "slice": stdlib.SliceFunc,
		"sort": stdlib.SortFunc, "values": stdlib.ValuesFunc, "zipmap": stdlib.ZipmapFunc,

		"csvdecode": stdlib.CSVDecodeFunc, "jsondecode": stdlib.JSONDecodeFunc, "jsonencode": stdlib.JSONEncodeFunc,
		"tobool": stdlib.MakeToFunc(cty.Bool), "tonumber": stdlib.MakeToFunc(cty.Number), "tostring": stdlib.MakeToFunc(cty.String),
		"tolist": stdlib.MakeToFunc(cty.List(cty.DynamicPseudoType)), "toset": stdlib.MakeToFunc(cty.Set(cty.DynamicPseudoType)),
		"tomap": stdlib.MakeToFunc(cty.Map(cty.DynamicPseudoType)), "can": tryfunc.CanFunc, "try": tryfunc.TryFunc,

		"alltrue": reduce(cty.True, cty.Value.And), "anytrue": reduce(cty.False, cty.Value.Or), "sum": reduce(cty.Zero, cty.Value.Add),
		"range": rangeFunction, "setproduct": setProduct, "glob": glob(dir),
	}
}

func reduce(start cty.Value, combine func(cty.Value, cty.Value) cty.Value) function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "list", Type: cty.List(start.Type())}},
		Type:   function.StaticReturnType(start.Type()),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			result := start
			for _, element := range args[0].Elements() {
				if element.IsNull() {
					return cty.NilVal, errors.New("the list holds a null")
				}
				result = combine(result, element)
			}
			return result, nil
		},
	})
}

// rangeFunction is the standard one, with room for a large sweep in place of 1,024 values.
var rangeFunction = function.New(&function.Spec{
	VarParam: &function.Parameter{Name: "bounds", Type: cty.Number},
	Type:     function.StaticReturnType(cty.List(cty.Number)),
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		if len(args) == 1 {
			args = []cty.Value{cty.Zero, args[0]}
		}
		if len(args) == 2 {
			args = append(args, cty.NumberIntVal(int64(args[1].AsBigFloat().Cmp(args[0].AsBigFloat())|1)))
		}
		if len(args) != 3 || args[2].AsBigFloat().Sign() == 0 {
			return cty.NilVal, errors.New("it takes an end; a start and an end; or a start, an end and a step that is not 0")
		}
		steps, _ := args[1].Subtract(args[0]).Divide(args[2]).AsBigFloat().Float64()
		if steps < 0 || steps > maxInstances {
			return cty.NilVal, fmt.Errorf("the step must lead to the end, in at most %d steps", maxInstances)
		}
		values := make([]cty.Value, int(math.Ceil(steps)))
		for i := range values {
			values[i] = args[0].Add(args[2].Multiply(cty.NumberIntVal(int64(i))))
		}
		if len(values) == 0 {
			return cty.ListValEmpty(cty.Number), nil
		}
		return cty.ListVal(values), nil
	},
})

var setProduct = function.New(&function.Spec{
	VarParam: &function.Parameter{Name: "sets", Type: cty.DynamicPseudoType},
	Type:     stdlib.SetProductFunc.ReturnTypeForValues,
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		size := 1
		for _, set := range args {
			if size *= set.LengthInt(); size > maxInstances {
				return cty.NilVal, fmt.Errorf("the product has more than %d elements, which is the limit", maxInstances)
			}
		}
		return stdlib.SetProductFunc.Call(args)
	},
})

func glob(dir string) function.Function {
	return function.New(&function.Spec{
		Params: []function.Parameter{{Name: "pattern", Type: cty.String}},
		Type:   function.StaticReturnType(cty.List(cty.String)),
		Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
			base, pattern := doublestar.SplitPattern(filepath.ToSlash(args[0].AsString()))
			folder := filepath.FromSlash(base)
			if !filepath.IsAbs(folder) {
				folder = filepath.Join(dir, folder)
			}
			names, err := doublestar.Glob(os.DirFS(folder), pattern, doublestar.WithFilesOnly(), doublestar.WithNoFollow())
			if err != nil {
				return cty.NilVal, err
			}
			if len(names) == 0 {
				return cty.NilVal, fmt.Errorf("no file in %s matches %s; paths are relative to the experiment file", folder, pattern)
			}
			slices.Sort(names)
			var paths []cty.Value
			for _, name := range slices.Compact(names) {
				paths = append(paths, cty.StringVal(path.Join(base, name)))
			}
			return cty.ListVal(paths), nil
		},
	})
}

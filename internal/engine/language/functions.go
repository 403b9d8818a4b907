package language

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/ext/tryfunc"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/function"
	"github.com/zclconf/go-cty/cty/function/stdlib"

	"github.com/qplumb/qplumb/internal/engine/settings"
)

// FunctionNames lists the functions that expressions can call.
func FunctionNames() []string {
	return slices.Sorted(slices.Values(append(sortedKeys(standard.Functions), "file", "glob", "metric", "metrics")))
}

// standard has the functions that depend on nothing but their arguments.
var standard = &hcl.EvalContext{Functions: functions()}

func functions() map[string]function.Function {
	return map[string]function.Function{
		"abs": stdlib.AbsoluteFunc, "ceil": stdlib.CeilFunc, "floor": stdlib.FloorFunc, "int": stdlib.IntFunc, "log": stdlib.LogFunc,
		"max": stdlib.MaxFunc, "min": stdlib.MinFunc, "parseint": stdlib.ParseIntFunc, "pow": stdlib.PowFunc, "signum": stdlib.SignumFunc,

		"chomp": stdlib.ChompFunc, "format": bounded(stdlib.FormatFunc, formatted), "formatlist": bounded(stdlib.FormatListFunc, formatted),
		"indent": bounded(stdlib.IndentFunc, indented),
		"join":   bounded(stdlib.JoinFunc, joined), "lower": stdlib.LowerFunc, "regex": stdlib.RegexFunc, "regexall": stdlib.RegexAllFunc,
		"regexreplace": bounded(stdlib.RegexReplaceFunc, replacedByPattern),
		"replace":      bounded(stdlib.ReplaceFunc, replaced), "split": stdlib.SplitFunc, "strlen": stdlib.StrlenFunc,
		"strrev": stdlib.ReverseFunc, "substr": stdlib.SubstrFunc, "title": stdlib.TitleFunc, "trim": stdlib.TrimFunc,
		"trimprefix": stdlib.TrimPrefixFunc, "trimspace": stdlib.TrimSpaceFunc, "trimsuffix": stdlib.TrimSuffixFunc, "upper": stdlib.UpperFunc,
		"formatdate": stdlib.FormatDateFunc, "timeadd": stdlib.TimeAddFunc,

		"chunklist": stdlib.ChunklistFunc, "coalesce": stdlib.CoalesceFunc, "coalescelist": stdlib.CoalesceListFunc,
		"compact": stdlib.CompactFunc, "concat": stdlib.ConcatFunc, "contains": stdlib.ContainsFunc, "distinct": distinct,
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
		"range": rangeFunction, "setproduct": setProduct,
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

// distinct is the standard one, in linear time.
var distinct = function.New(&function.Spec{
	Params: stdlib.DistinctFunc.Params(),
	Type:   func(args []cty.Value) (cty.Type, error) { return args[0].Type(), nil },
	Impl: func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		if !args[0].IsWhollyKnown() || args[0].LengthInt() < 100 {
			return stdlib.DistinctFunc.Call(args)
		}
		seen := map[string]bool{}
		return cty.ListVal(slices.DeleteFunc(args[0].AsValueSlice(), func(element cty.Value) bool {
			text := settings.Text(element)
			repeated := seen[text]
			seen[text] = true
			return repeated
		})), nil
	},
})

// bounded refuses a call that would make too much text, by an estimate of its bytes.
func bounded(f function.Function, bytes func(args []cty.Value) float64) function.Function {
	spec := &function.Spec{Params: f.Params(), VarParam: f.VarParam(), Type: f.ReturnTypeForValues}
	spec.Impl = func(args []cty.Value, _ cty.Type) (cty.Value, error) {
		const most = maxElements * bytesPerElement
		if !slices.ContainsFunc(args, func(v cty.Value) bool { return !v.IsKnown() }) && bytes(args) > most {
			return cty.NilVal, fmt.Errorf("the text would have more than the limit of %d bytes", most)
		}
		return f.Call(args)
	}
	return function.New(spec)
}

var formatVerb = regexp.MustCompile(`%%|%[-+# 0]*(\d*)\.?(\d*)`)

func formatted(args []cty.Value) (bytes float64) {
	longest, rows := 0, 1
	for _, argument := range args[1:] {
		if argument.IsNull() {
			continue
		}
		if argument.Type() == cty.String {
			longest = max(longest, len(argument.AsString()))
		} else if settings.IsList(argument.Type()) {
			rows = max(rows, argument.LengthInt())
		}
	}
	for _, verb := range formatVerb.FindAllStringSubmatch(args[0].AsString(), -1) {
		width, _ := strconv.ParseFloat(verb[1], 64)
		precision, _ := strconv.ParseFloat(verb[2], 64)
		bytes += width + precision + float64(longest)
	}
	return bytes * float64(rows)
}

func indented(args []cty.Value) float64 {
	spaces, _ := args[0].AsBigFloat().Float64()
	return spaces * float64(1+strings.Count(args[1].AsString(), "\n"))
}

func joined(args []cty.Value) (bytes float64) {
	for _, list := range args[1:] {
		bytes += float64(len(args[0].AsString())) * float64(list.LengthInt())
	}
	return bytes
}

func replaced(args []cty.Value) float64 {
	return float64(strings.Count(args[0].AsString(), args[1].AsString())) * float64(len(args[2].AsString()))
}

func replacedByPattern(args []cty.Value) float64 {
	return float64(len(args[0].AsString())) * float64(len(args[2].AsString())) / bytesPerElement
}

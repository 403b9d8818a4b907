package verify

import (
	"context"
	"reflect"
	"slices"

	"github.com/qplumb/qplumb/internal/engine/arrowfile"
	"github.com/qplumb/qplumb/internal/engine/store"
	"github.com/qplumb/qplumb/pipeline"
	"github.com/qplumb/qplumb/schemas"
)

// compare says how two results, each in its store, differ beyond rounding, or returns "".
func compare(cache *store.Store, original *store.Record, in *store.Store, recomputed *store.Record) (string, error) {
	before, after := original.Parts(), recomputed.Parts()
	if !slices.EqualFunc(before, after, func(a, b store.Part) bool { return a.Rows == b.Rows }) {
		return "it has other rows", nil
	}
	for i := range before {
		if before[i].Digest == after[i].Digest {
			continue
		}
		a, err := cache.ReadTable(before[i].Digest)
		if err != nil {
			return "", err
		}
		b, err := in.ReadTable(after[i].Digest)
		if err != nil {
			return "", err
		}
		if difference, err := arrowfile.Compare(a, b); difference != "" || err != nil {
			return difference, err
		}
	}
	return "", nil
}

// extends says whether a result holds every row of the original in order, whatever rows, columns and side tables it adds.
func extends(ctx context.Context, cache *store.Store, original *store.Record, in *store.Store, recomputed *store.Record) (bool, error) {
	pairs := [][2]store.Table{{original.Table, recomputed.Table}}
	for name, side := range original.Side {
		pairs = append(pairs, [2]store.Table{side, recomputed.Side[name]})
	}
	for _, pair := range pairs {
		var wanted []schemas.Row
		unread := cache.Load(pair[0]).Parts
		refill := func() (err error) {
			for ; len(wanted) == 0 && len(unread) > 0 && err == nil; unread = unread[1:] {
				wanted, err = unread[0].Load()
			}
			return err
		}
		if err := refill(); err != nil {
			return false, err
		}
		err := pipeline.Each(ctx, in.Load(pair[1]).Parts, func(row schemas.Row) error {
			if len(wanted) > 0 && covers(reflect.ValueOf(row), reflect.ValueOf(wanted[0])) {
				wanted = wanted[1:]
			}
			return refill()
		})
		if err != nil || len(wanted) > 0 {
			return false, err
		}
	}
	return true, nil
}

// covers says whether a value equals an older one but for rounding, and for labels and scoring that it adds.
func covers(now, old reflect.Value) bool {
	if !now.IsValid() || !old.IsValid() || now.Type() != old.Type() {
		return !now.IsValid() && !old.IsValid()
	}
	if old.Type() == reflect.TypeFor[schemas.Fields]() {
		fields, _ := reflect.TypeAssert[schemas.Fields](now)
		wanted, _ := reflect.TypeAssert[schemas.Fields](old)
		return !slices.ContainsFunc(wanted, func(field schemas.Field) bool {
			return !covers(reflect.ValueOf(fields.Get(field.Name)), reflect.ValueOf(field.Value))
		})
	}
	all := func(n int, part func(reflect.Value, int) reflect.Value) bool {
		for i := range n {
			if !covers(part(now, i), part(old, i)) {
				return false
			}
		}
		return true
	}
	switch old.Kind() {
	case reflect.Float64:
		return arrowfile.Close(now.Float(), old.Float())
	case reflect.Pointer, reflect.Interface:
		return covers(now.Elem(), old.Elem())
	case reflect.Struct:
		return all(old.NumField(), reflect.Value.Field)
	case reflect.Slice, reflect.Array:
		return now.Len() == old.Len() && all(old.Len(), reflect.Value.Index)
	case reflect.Map:
		return now.Len() == old.Len() && !slices.ContainsFunc(old.MapKeys(), func(key reflect.Value) bool { return !covers(now.MapIndex(key), old.MapIndex(key)) })
	}
	return now.Equal(old)
}

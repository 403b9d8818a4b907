package tests

import (
	"context"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

const script = `<script>document.title='run'</script>`

// hostileReport returns the folder of a report whose names are markup and formulas.
func hostileReport(t *testing.T) string {
	f := newFolder(t)
	source := strings.NewReplacer(`experiment "small" { seed = 1 }`, `experiment "`+script+`" { description = "</p><img src=x onerror=alert(1)>" }`,
		`["falcon-27"]`, `{ "`+script+`" = "falcon-27", "=1+1" = "garnet-20" }`, "[sweep.width]", "[sweep.width, sweep.device]").Replace(read(t, f.dir, "small.hcl"))
	f.write("small.hcl", source)
	f.qplumb("run", "small.hcl", "--out", "report")
	return filepath.Join(f.dir, "report")
}

func TestNamesStayTextInFiguresAndTables(t *testing.T) {
	t.Parallel()
	paths, _ := filepath.Glob(filepath.Join(hostileReport(t), "*", "*"))
	seen := map[string]bool{}
	for _, path := range paths {
		if filepath.Ext(path) == ".csv" {
			records, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
			must(t, err)
			for _, cell := range slices.Concat(records...) {
				if seen["csv"] = seen["csv"] || strings.Contains(cell, "=1+1"); strings.HasPrefix(cell, "=") {
					t.Fatalf("%s has the formula %s", path, cell)
				}
			}
			continue
		}
		for decoder := xml.NewDecoder(strings.NewReader(read(t, path))); ; {
			token, err := decoder.Token()
			if errors.Is(err, io.EOF) {
				break
			}
			must(t, err)
			if text, ok := token.(xml.CharData); ok && strings.Contains(string(text), "<script>") {
				seen["svg"] = true
			} else if element, ok := token.(xml.StartElement); ok && element.Name.Local == "script" {
				t.Fatalf("%s has a script", path)
			}
		}
	}
	if !seen["csv"] || !seen["svg"] {
		t.Errorf("the names appear only in %v", seen)
	}
}

func openBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"), chromedp.WSURLReadTimeout(time.Minute))
	ctx, stop := context.WithTimeout(context.Background(), 3*time.Minute)
	ctx, closeProcess := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() {
		closeTab()
		closeProcess()
		stop()
	})
	return ctx
}

func TestThePageInABrowser(t *testing.T) {
	systemTest(t)
	report, downloads := hostileReport(t), t.TempDir()
	// The page must work alone.
	page := filepath.Join(t.TempDir(), "report.html")
	must(t, os.Rename(filepath.Join(report, "report.html"), page))
	ctx := openBrowser(t)

	var mutex sync.Mutex
	var complaints []any
	downloaded := make(chan struct{}, 1)
	chromedp.ListenTarget(ctx, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled:
			complaints = append(complaints, e)
		case *log.EventEntryAdded:
			complaints = append(complaints, e.Entry.Text)
		case *network.EventRequestWillBeSent:
			if url := e.Request.URL; url != "file://"+page && !strings.HasPrefix(url, "data:") {
				complaints = append(complaints, url)
			}
		case *browser.EventDownloadProgress:
			if e.State == browser.DownloadProgressStateCompleted && len(downloaded) == 0 {
				downloaded <- struct{}{}
			}
		}
	})
	const table = `document.querySelector("details.table")`
	const values = `[...` + table + `.querySelectorAll("tbody tr")].map(row => row.cells[column.cellIndex].textContent).filter(text => text).map(Number)`
	var heading string
	var ascending, descending []float64
	var scripts, overflow int
	must(t, chromedp.Run(ctx,
		browser.SetDownloadBehavior(browser.SetDownloadBehaviorBehaviorAllow).WithDownloadPath(downloads).WithEventsEnabled(true),
		chromedp.EmulateViewport(375, 800), chromedp.Navigate("file://"+page), chromedp.Text("h1", &heading),
		chromedp.Evaluate(`document.querySelectorAll("script, img").length`, &scripts),
		chromedp.Evaluate(table+`.open = true; document.documentElement.scrollWidth - innerWidth`, &overflow),
		chromedp.Evaluate(`var column = [...`+table+`.querySelectorAll("th")].find(th => th.textContent == "value"); column.firstChild.click(); `+values, &ascending),
		chromedp.Evaluate(`column.firstChild.click(); `+values, &descending),
		chromedp.Click(`details.table a[download]`, chromedp.ByQuery)))
	select {
	case <-downloaded:
	case <-ctx.Done():
		t.Fatal("nothing was downloaded")
	}
	if heading != script || scripts != 1 || overflow > 0 {
		t.Errorf("the heading is %q, the page has %d scripts and images, and it is %d pixels wider than a phone", heading, scripts, overflow)
	}
	if slices.Reverse(descending); len(ascending) < 8 || !slices.IsSorted(ascending) || !slices.Equal(ascending, descending) {
		t.Errorf("sorting gave %v, and in reverse %v", ascending, descending)
	}
	if read(t, downloads, "fit.volume.csv") != read(t, report, "tables", "fit.volume.csv") {
		t.Error("the download is not the table")
	}
	mutex.Lock()
	defer mutex.Unlock()
	if complaints != nil {
		t.Errorf("errors or requests: %v", complaints)
	}
}

func TestALargeSweepGivesASmallPage(t *testing.T) {
	systemTest(t)
	f := newFolder(t)
	f.write("small.hcl", strings.NewReplacer(`{ preset = sweep.device }`, "{\npreset = \"heron-156\"\nnoise \"depolarizing\" { probability = sweep.device / 1e5 }\n}",
		`["falcon-27"]`, "range(200)").Replace(read(t, f.dir, "small.hcl")))
	f.qplumb("run", "small.hcl", "--var", "circuits=10")
	if size := len(read(t, f.dir, "results/small/report.html")); size > 10e6 {
		t.Errorf("the page takes %d bytes", size)
	}
}

"""The language server as pygls's client sees it, `validate --json`, and the pre-commit hooks."""

import asyncio
import http.server
import json
import os
import subprocess
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
import yaml
from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.client import LanguageClient
from pygls.uris import to_fs_path
from pygls.workspace import TextDocument

from harness.paths import ROOT, binary

CHAIN = """device "chip" { preset = "falcon-27" }
generate "model" {
  protocol = "quantum_volume"
  width    = 3
}
transpile "native" {
  input  = generate.model
  device = device.chip
}
"""
MODULE = """variable "circuits" { description = "What to run." }
variable "shots" { default = 100 }
execute "counts" {
  input = var.circuits
  shots = var.shots
}
fit "volume" {
  input = execute.counts
  model = "quantum_volume"
}
output "result" { value = fit.volume }
"""
CALL = """module "m" {
  source   = "parts/run.hcl"
  circuits = transpile.native
}
"""


def place(text: str, word: str) -> types.Position:
    """Return where the last occurrence of a word starts, in UTF-16 units."""
    *above, line = text[: text.rindex(word)].split("\n")
    return types.Position(len(above), len(line.encode("utf-16-le")) // 2)


class Editor:
    def __init__(self, folder: Path, environment: dict[str, str]) -> None:
        self.folder, self.loop = folder, asyncio.new_event_loop()
        self.texts: dict[str, str] = {}
        self.version = 0
        self.published: asyncio.Queue[Any] = asyncio.Queue()
        self.wait(self.start(environment))

    async def start(self, environment: dict[str, str]) -> None:
        self.client = LanguageClient("test", "1")
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: self.published.put_nowait(params))
        await self.client.start_io(str(binary()), "lsp", env=environment)
        await self.client.initialize_async(types.InitializeParams(capabilities=types.ClientCapabilities()))
        self.client.initialized(types.InitializedParams())

    def wait(self, work: Any) -> Any:
        return self.loop.run_until_complete(asyncio.wait_for(work, 20))

    def send(self, method: str, params: Any) -> Any:
        async def exchange() -> Any:
            return await self.client.protocol.send_request_async(method, params)

        return self.wait(exchange())

    def uri(self, name: str) -> str:
        return (self.folder / name).as_uri()

    def diagnostics(self, name: str) -> list[Any]:
        while (got := self.wait(self.published.get())).uri != self.uri(name):
            pass
        return list(got.diagnostics)

    def current(self, name: str) -> list[Any]:
        while (got := self.wait(self.published.get())).version != self.version:
            pass
        assert got.uri == self.uri(name)
        return list(got.diagnostics)

    def open(self, name: str, text: str) -> list[Any]:
        self.version, self.texts[name] = self.version + 1, text
        item = types.TextDocumentItem(self.uri(name), "hcl", self.version, text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))
        return self.current(name)

    def replace(self, name: str, at: types.Range, text: str) -> list[Any]:
        self.version += 1
        change = types.TextDocumentContentChangePartial(at, text)
        mirror = TextDocument(self.uri(name), self.texts[name])
        mirror.apply_change(change)
        self.texts[name] = mirror.source
        document = types.VersionedTextDocumentIdentifier(self.version, self.uri(name))
        self.client.text_document_did_change(types.DidChangeTextDocumentParams(document, [change]))
        return self.current(name)

    def ask(self, method: str, name: str, word: str) -> Any:
        at = getattr(types, method.title() + "Params")(
            types.TextDocumentIdentifier(self.uri(name)), place(self.texts[name], word)
        )
        return self.send("textDocument/" + method, at)

    def leave(self) -> None:
        self.send("shutdown", None)
        self.client.exit(None)
        assert self.wait(self.client._server.wait()) == 0
        self.wait(self.client.stop())
        self.loop.close()


@pytest.fixture
def provider() -> Iterator[tuple[str, list[str]]]:
    """Stand in for a vendor: note each request, and refuse it."""
    requests: list[str] = []

    class Refuser(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            requests.append(self.path)
            self.send_error(401)

        do_POST = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Refuser) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", requests
        server.shutdown()


@pytest.fixture
def environment(tmp_path: Path, provider: tuple[str, list[str]]) -> dict[str, str]:
    program = tmp_path / "provider.sh"
    program.write_text(f"#!/bin/sh\necho > '{tmp_path}/started'\nexit 1\n")
    program.chmod(0o755)
    return {
        "PATH": os.environ["PATH"],
        "HOME": str(tmp_path / "home"),
        "AWS_EC2_METADATA_DISABLED": "true",
        "QISKIT_IBM_TOKEN": "token",
        "QISKIT_IBM_INSTANCE": "crn:v1:bluemix:public:quantum-computing:us-east:a/1:2::",
        "QPLUMB_IBM_ENDPOINT": provider[0],
        "QPLUMB_IBM_IAM_ENDPOINT": provider[0],
        "QPLUMB_COMMAND": str(program),
    }


@pytest.fixture
def folder(tmp_path: Path) -> Path:
    (tmp_path / "my läb" / "parts").mkdir(parents=True)
    (tmp_path / "my läb" / "parts" / "run.hcl").write_text(MODULE)
    return tmp_path / "my läb"


@pytest.fixture
def editor(folder: Path, environment: dict[str, str]) -> Iterator[Editor]:
    started = Editor(folder, environment)
    yield started
    started.leave()


def qplumb(folder: Path, environment: dict[str, str], *arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run([binary(), *arguments], cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(("mark", "ending"), [("", "\n"), ("\ufeff", "\r\n")])
def test_a_mistake_is_marked_completed_and_cleared(editor: Editor, mark: str, ending: str) -> None:
    text = mark + ('transpile "x" { /* 😀é */ input = transpile.nativ }\n' + CHAIN).replace("\n", ending)
    (mistake,) = editor.open("a.hcl", text)
    assert mistake.range == types.Range(place(text, "transpile.nativ"), place(text, " }" + ending + "device"))
    assert "transpile.native" in mistake.message
    (item,) = editor.ask("completion", "a.hcl", "nativ }")
    assert editor.replace("a.hcl", item.text_edit.range, item.text_edit.new_text) == []


def test_a_half_typed_file_still_gets_answers(editor: Editor) -> None:
    found = editor.open("a.hcl", CHAIN + CALL + 'check "c" {\n  condition = metric(module.m.result, "heavy')
    assert found[0].severity == types.DiagnosticSeverity.Error
    assert "heavy_output_probability" in [item.label for item in editor.ask("completion", "a.hcl", "heavy")]
    assert "whole number" in editor.ask("hover", "a.hcl", "width").contents.value


def test_hover_says_what_explain_says(editor: Editor, environment: dict[str, str]) -> None:
    editor.open("a.hcl", 'device "d" {\n  noise "relaxation" { t1 = "1us" }\n}\nexecute "x" { repeats = 5 }\n')
    for block, word, fact in [("device", "t1", "unit"), ("execute", "repeats", "default 1")]:
        shown = editor.ask("hover", "a.hcl", word).contents.value
        assert fact in shown
        assert " ".join(shown.split()) in " ".join(qplumb(editor.folder, environment, "explain", block).stdout.split())


def test_definitions_lead_into_modules(editor: Editor) -> None:
    rest = """module "z" {
  source        = "builtin:zne"
  circuits      = transpile.native
  scale_factors = [1, 3]
}
locals { all = [module.m.result, module.m.execute.counts, module.z.estimates, device.chip] }
"""
    assert editor.open("a.hcl", CHAIN + CALL + rest) == []
    for word, file, line in [
        ("chip]", "a.hcl", 'device "chip"'),
        ("result", "run.hcl", 'output "result"'),
        ("counts", "run.hcl", 'execute "counts"'),
        ("parts/", "run.hcl", 'variable "circuits"'),
        ("scale_factors", "zne.hcl", 'variable "scale_factors"'),
        ("estimates", "zne.hcl", 'output "estimates"'),
    ]:
        (found,) = editor.ask("definition", "a.hcl", word)
        path = Path(to_fs_path(found.uri) or "")
        assert path.name == file
        assert (editor.texts.get(file) or path.read_text()).split("\n")[found.range.start.line].startswith(line)


def test_an_unsaved_module_shows_at_its_call(editor: Editor) -> None:
    assert editor.open("a.hcl", CHAIN + CALL) == []
    broken = MODULE.replace("  shots =", "  shoots =")
    (own,) = editor.open("parts/run.hcl", broken)
    assert own.range.start == place(broken, "shoots") and "caller" not in own.message
    (called,) = editor.diagnostics("a.hcl")
    assert called.range.start == place(CHAIN + CALL, "module")
    assert called.related_information[0].location == types.Location(editor.uri("parts/run.hcl"), own.range)


def test_a_folder_is_one_experiment(editor: Editor) -> None:
    (editor.folder / "main.hcl").write_text('experiment "e" {}\n' + CHAIN)
    (editor.folder / "more.hcl").write_text("")
    assert editor.open("more.hcl", 'transpile "x" { input = transpile.native }\n') == []
    assert editor.ask("definition", "more.hcl", "native")[0].uri == editor.uri("main.hcl")


def test_formatting_is_that_of_fmt(editor: Editor, environment: dict[str, str]) -> None:
    untidy = ('locals {\nlong_name="😀"   # é\n\tb=[1,2]\n}\n' + CHAIN).replace("\n", "\r\n")
    editor.open("a.hcl", untidy)
    request = types.DocumentFormattingParams(
        types.TextDocumentIdentifier(editor.uri("a.hcl")), types.FormattingOptions(8, False)
    )
    for edit in reversed(editor.send("textDocument/formatting", request)):
        editor.replace("a.hcl", edit.range, edit.new_text)
    (editor.folder / "a.hcl").write_bytes(untidy.encode())
    qplumb(editor.folder, environment, "fmt", "a.hcl")
    assert untidy != editor.texts["a.hcl"] == (editor.folder / "a.hcl").read_bytes().decode()


def test_an_unknown_request_is_refused(editor: Editor) -> None:
    with pytest.raises(JsonRpcException, match="no method"):
        editor.send("workspace/symbol", types.WorkspaceSymbolParams(""))


@pytest.mark.parametrize("name", ["ibm", "command"])
def test_no_provider_is_reached(
    editor: Editor, environment: dict[str, str], provider: tuple[str, list[str]], name: str
) -> None:
    def reached() -> bool:
        return bool(provider[1]) or (editor.folder.parent / "started").exists()

    text = CHAIN.replace('{ preset = "falcon-27" }', f'{{\n  provider = "{name}"\n  name = "fez"\n}}')
    (editor.folder / "a.hcl").write_text(text)
    before = set(editor.folder.rglob("*"))
    assert [d.severity for d in editor.open("a.hcl", text)] == [types.DiagnosticSeverity.Warning]
    assert not reached() and set(editor.folder.rglob("*")) == before
    qplumb(editor.folder, environment, "validate", "a.hcl")
    assert reached(), "validate does fetch a calibration, so the stand-ins would have noticed"


def test_validate_prints_json(folder: Path, environment: dict[str, str]) -> None:
    (folder / "good.hcl").write_text(CHAIN)
    (folder / "bad.hcl").write_text(CHAIN.replace("= 3", "= var.n"))
    good, bad, absent = (qplumb(folder, environment, "validate", "--json", f"{n}.hcl") for n in ["good", "bad", "no"])
    assert (good.returncode, bad.returncode, absent.returncode) == (0, 2, 2)
    assert json.loads(good.stdout) == {
        "file": "good.hcl",
        "valid": True,
        "stages": 2,
        "instances": 2,
        "diagnostics": [],
    }
    (mistake,) = json.loads(bad.stdout)["diagnostics"]
    assert [(mistake["range"][end]["line"], mistake["range"][end]["column"]) for end in ["start", "end"]] == [
        (4, 14),
        (4, 19),
    ]
    assert "does not exist" in json.loads(absent.stdout)["diagnostics"][0]["detail"]


def test_the_hooks_take_every_kind_of_file(folder: Path, environment: dict[str, str]) -> None:
    hooks = {h["id"]: h["entry"].split()[1:] for h in yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())}
    (folder / "a.hcl").write_text('variable "n" {}\n' + CHAIN + CALL)
    (folder / "values.hcl").write_text("n = 3\n")
    for arguments in hooks.values():
        done = qplumb(folder, environment, *arguments, "a.hcl", "values.hcl", "parts/run.hcl")
        assert (done.returncode, done.stdout) == (0, "")
    (folder / "a.hcl").write_text(CHAIN.replace("width", "widht"))
    done = qplumb(folder, environment, *hooks["qplumb-check"], "a.hcl")
    assert done.returncode == 2 and "a.hcl:4:3: error" in done.stdout

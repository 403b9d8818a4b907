"""The cache travels through a real S3 server program on loopback."""

import os
import subprocess

import boto3
import pytest
from moto.server import ThreadedMotoServer

from harness import ROOT, Experiment, binary

SECRET = "loopback-secret"


@pytest.fixture
def server(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    moto = ThreadedMotoServer(ip_address="127.0.0.1", port=0, verbose=False)
    moto.start()
    url = f"http://127.0.0.1:{moto.get_host_and_port()[1]}"
    settings = {
        "QPLUMB_S3_ENDPOINT": url,
        "AWS_ACCESS_KEY_ID": "loopback",
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "AWS_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_SHARED_CREDENTIALS_FILE": str(tmp_path / "none"),
    }
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    client = boto3.client("s3", endpoint_url=url, region_name="us-east-1")
    client.create_bucket(Bucket="lab")
    yield client
    moto.stop()


def cache(experiment, *arguments):
    line = [binary(), "cache", *arguments, "--workspace", experiment.folder]
    return subprocess.run(line, capture_output=True, text=True, cwd=experiment.folder)


def test_push_and_pull(server, tmp_path):
    source = (ROOT / "tests/testdata/small.hcl").read_text()
    first = Experiment(tmp_path / "first", source, files={"observations/lab/a b é.json": "paid"})
    digests = [stage["digest"] for stage in first.run().stages]
    assert cache(first, "push", "s3://lab/team/cache").returncode == 0
    assert "Copied 0 files" in cache(first, "push", "s3://lab/team/cache").stdout

    second = Experiment(tmp_path / "second", source)
    assert cache(second, "pull", "s3://lab/team/cache").returncode == 0
    assert (second.folder / "observations/lab/a b é.json").read_text() == "paid"
    assert [(s["status"], s["digest"]) for s in second.run().stages] == [("cached", digest) for digest in digests]

    table = server.list_objects_v2(Bucket="lab", Prefix="team/cache/v1/tables/")["Contents"][0]["Key"]
    server.put_object(Bucket="lab", Key=table, Body=b"not the table")
    third = Experiment(tmp_path / "third", source)
    refused = cache(third, "pull", "s3://lab/team/cache")
    assert refused.returncode == 1
    assert "does not match its digest" in refused.stderr
    assert [stage["digest"] for stage in third.run().stages] == digests

    absent = cache(first, "push", "s3://absent")
    assert absent.returncode == 1
    assert "absent" in absent.stderr
    assert SECRET not in absent.stderr

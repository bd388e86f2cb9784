"""The command, whose answers the bindings must repeat, and a small Spark cluster."""

import json
import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def events():
    def event(number):
        status = [200, 200, 404, 503][number % 4]
        tags = [f"t{tag}" for tag in range(number % 3)]
        return json.dumps({"id": number, "host": f"hôst{number * number % 37}", "status": status, "tags": tags})

    return [event(number) for number in range(3000)]


@pytest.fixture(scope="session")
def command(events):
    """Runs `tapevm ARGUMENTS` on the events, and gives the lines that it prints."""

    def run(*arguments):
        line = [os.environ.get("TAPEVM_COMMAND", "tapevm"), *arguments]
        return subprocess.check_output(line, input="\n".join(events), encoding="utf-8").splitlines()

    return run


@pytest.fixture(scope="session")
def spark(tmp_path_factory):
    import pyspark
    from pyspark.sql import SparkSession

    folder = tmp_path_factory.mktemp("spark")
    # Workers find their launcher through SPARK_HOME and write their logs there, so they get a home of their own.
    (folder / "jars").symlink_to(Path(pyspark.__file__).parent / "jars")
    for shared in ("bin", "python"):
        (folder / shared).symlink_to(Path(pyspark.__file__).parent / shared)
    (folder / "RELEASE").touch()
    os.environ.update(SPARK_HOME=str(folder), SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1")
    os.environ.update(SPARK_SCALA_VERSION="2.13")
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "3",
        "spark.sql.execution.arrow.maxRecordsPerBatch": "400",
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.task.maxFailures": "1",
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    yield session
    session.stop()

"""What the fuzzer starts from: sound files of every kind that has a parser here."""

import bz2
import functools
import gzip
import io
import lzma
import tarfile
from dataclasses import dataclass, field

from tests.helpers import plain_table
from tests.reading import app_files, array_files, motion, test_apps, test_label_formats
from tests.reading import device_files as made


@dataclass(frozen=True)
class Seed:
    """`data` is the path that is read. With `labels`, only that file is damaged."""

    files: dict
    flags: dict = field(default_factory=dict)
    data: str = "."
    labels: str = ""


TABLE = plain_table("a", seconds=2)
PLAIN = TABLE.to_csv(index=False).encode()


def tables():
    def dated(form):
        def row(n):
            return [made.moment(n).strftime(form), *made.ACC[n]]

        return {"a.csv": made.text("Timestamp;Accel X;Accel Y;Accel Z", row, ";")}

    def long(n):
        return [20 * (n // 2), *(["acc", *made.ACC[n]], ["gyro", *made.GYRO[n]])[n % 2]]

    windows = motion.window_rows(motion.ACC[:100], 25)
    bare = made.text("", lambda n: [n / 50, *made.G[n]], " ")
    return {
        "plain": Seed({"a.csv": PLAIN}),
        "utf-16": Seed({"a.csv": TABLE.to_csv(sep=";", decimal=",").encode("utf-16")}),
        "iso dates": Seed(dated("%Y-%m-%dT%H:%M:%S.%f+02:00")),
        "local dates": Seed(dated("%d/%m/%Y %I:%M:%S.%f %p")),
        "times of day": Seed(dated("%H:%M:%S.%f")),
        "long": Seed({"a.csv": made.text("time (ms),sensor,x,y,z", long)}, {"units": "gyro=rad/s"}),
        "dates in a zone": Seed(dated("%Y-%m-%d %H:%M:%S.%f"), {"time_zone": "Europe/Berlin"}),
        "unsigned": Seed(
            {"a.csv": made.text("ms,ax,ay,az", lambda n: [20 * n, *made.COUNTS[n] % 2**16])}
        ),
        "headerless": Seed({"a.txt": bare}),
        "bursts": Seed(
            {
                "wave.csv": made.text(
                    "aX,aY,aZ,gX,gY,gZ", lambda n: [*made.G[n], *made.DEG[n]], rows=range(238)
                )
            }
        ),
        "mapped": Seed({"a.txt": bare}, {"map": "time=1,acc_x=2,acc_y=3,acc_z=4"}),
        "window rows": Seed({"a.csv": windows.to_csv(index=False)}, {"input_rate_hz": 50}),
        "parquet": Seed({"a.parquet": TABLE.to_parquet(compression=None)}),
    }


def archives():
    tar = io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w") as archive:
        member = tarfile.TarInfo("ann/a.csv")
        member.size = len(PLAIN)
        archive.addfile(member, io.BytesIO(PLAIN))
    packed = {
        "a.csv.gz": gzip.compress(PLAIN, mtime=0),
        "a.csv.bz2": bz2.compress(PLAIN),
        "a.csv.xz": lzma.compress(PLAIN),
        "a.tar": tar.getvalue(),
        "a.tgz": gzip.compress(tar.getvalue(), mtime=0),
        "a.zip": made.zipped({"ann/a.csv": PLAIN, "bob.zip": made.zipped({"b.csv": PLAIN})}),
    }
    return {f"packed {name[2:]}": Seed({name: content}) for name, content in packed.items()}


def devices():
    dated = made.sheet(["time", "ax", "ay", "az"], lambda n: [made.moment(n), *made.ACC[n]])
    asleep = made.gt3x_log(26, [0]) + made.gt3x_record(3, 1, b"\x08") + made.gt3x_log(26, [5])
    files = {
        "geneactiv bin": {"a.bin": made.geneactiv()},
        "gt3x packed": {"a.gt3x": made.gt3x({"log.bin": made.gt3x_log(0)})},
        "gt3x shorts": {"a.gt3x": made.gt3x({"log.bin": made.gt3x_log(26)}, "")},
        "gt3x asleep": {"a.gt3x": made.gt3x({"log.bin": asleep})},
        "gt3x old": {"a.gt3x": made.gt3x({"activity.bin": made.twelve_bits(made.COUNTS)})},
        "xsens": {f"MT_0_00B4000{n}.txt": made.xsens(first=n) for n in range(2)},
        "xsens ticks": {"a.txt": made.xsens("//", ticks=lambda n: 200 * n)},
        "x-imu3": made.ximu3(),
        "polar": made.polar(),
        "matlab csv": made.mobile_csv(),
        "xlsx": {"a.xlsx": made.xlsx({"Sheet1": [["A title"], *dated]})},
        "xls": {"a.xls": made.xls(made.phyphox_sheets())},
    }
    if made.has_library("cwa_reader_rs"):
        files |= {f"cwa {layout}": {"a.cwa": made.cwa(layout)} for layout in ("packed", "ax6")}
    if made.has_library("matio"):
        arrays = {"t": made.TIME_S[:60, None], "acc": made.ACC[:60]}
        files["mat v7"] = {"a.mat": made.mat(made.mobile_timetables(), do_compression=False)}
        files["mat hdf5"] = {"a.mat": made.mat(arrays, "v7.3")}
    return {name: Seed(content) for name, content in files.items()}


def labels():
    texts = {
        "intervals.csv": "recording,start_s,end_s,label\na_walk,0,1,walk\na_run,0.5,1.5,run\n",
        "orders.csv": "recording,activities\na_walk,walk sit\na_run,run\n",
    }
    found = {
        f"labels {name}": Seed({"a.csv": PLAIN, name: text}, data="a.csv", labels=name)
        for name, text in texts.items()
    }
    written = test_label_formats.FROM_THE_START
    tools = {
        "audacity.txt": written["audacity"],
        "elan.txt": written["elan with all formats"],
        "elan_header.txt": written["elan with a header"],
        "elan.eaf": test_label_formats.eaf(),
        "studio.json": test_label_formats.studio("whole"),
        "studio.csv": test_label_formats.studio("csv"),
        "stopwatch.csv": written["table of a stopwatch"],
        "boris.csv": test_label_formats.BORIS,
        "boris_aggregated.csv": test_label_formats.BORIS_AGGREGATED,
        "choices.csv": test_label_formats.CHOICES,
        "rows.txt": "walk\n" * 60 + "sit\n" * 40,
    }
    for name, text in tools.items():
        flags = {"map": "tier=moves"} if name.endswith(".eaf") else {}
        files = test_label_formats.recording() | {name: text}
        found[f"labels {name}"] = Seed(files, flags, data="data", labels=name)
    files = test_label_formats.recording(start_s=test_label_formats.UNIX)
    diary = (
        "date,start,end,label\n,s,s,\n14/05/2024,12:20:02,12:20:08,walk\n,12:20:09,12:20:15,sit\n"
    )
    return found | {"labels diary": Seed(files | {"d.csv": diary}, data="data", labels="d.csv")}


def arrays():
    rate, windows = {"input_rate_hz": 50}, array_files.SIX.reshape(4, 125, 6)
    return {
        "npy": Seed({"a.npy": array_files.npy(array_files.MG.astype("i2"))}, rate),
        "npz": Seed({"a.npz": array_files.npz(X=windows, y=[0, 0, 1, 1])}, rate),
        "json samples": Seed({"a.json": array_files.samples()}),
        "json batches": Seed({"a.json": array_files.batches()}),
        "json classes": Seed({"a.json": array_files.classes()}, rate),
        "fit": Seed({"a.fit": array_files.fit()}),
    }


@functools.cache
def seeds():
    apps = {f"app {name}": Seed(case[-1]) for name, case in test_apps.CASES.items()}
    apps |= {f"layout {name}": Seed(*case) for name, case in app_files.seeds().items()}
    return tables() | archives() | apps | devices() | labels() | arrays()

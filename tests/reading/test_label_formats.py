"""Labels from other tools, and their place on the recording's clock."""

import csv
import io
import json

import numpy as np
import pytest

import wearattn
from wearattn import InputError

UNIX = 1715682000  # 14 May 2024, 10:20 UTC
SPANS = [(1.5, 8.0, "walk"), (9.0, 18.5, "sit down")]


def recording(name="run 1", start_s=0.0, subject=""):
    """20 s at 50 Hz."""
    values = np.random.default_rng(0).normal([0, 0, 9.8], 0.1, (1000, 3))
    lines = [f"{start_s + n / 50:.2f},{x},{y},{z},{subject}" for n, (x, y, z) in enumerate(values)]
    return {f"data/{name}.csv": "\n".join(["time_s,acc_x,acc_y,acc_z,subject", *lines])}


@pytest.fixture
def load(tmp_path):
    def load(text, start_s=0.0, files=None, name="marks.txt", labels=None, **flags):
        for path, content in {**(files or recording(start_s=start_s)), name: text}.items():
            (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / path).write_text(content, encoding="utf-8")
        return wearattn.load(tmp_path / "data", labels=tmp_path / (labels or name), **flags)

    return load


def spans(dataset, index=0):
    """From the recording's start."""
    found = dataset.recordings[index]
    times = np.round(np.array([found.labels.start_s, found.labels.end_s]) - found.span_s[0], 2)
    return list(zip(*times.tolist(), found.labels.labels(), strict=True))


def clock(seconds):
    return f"00:00:{seconds:06.3f}"


FORMATS = {
    "hh:mm:ss.ms": clock,
    "ss.msec": str,
    "msec": lambda seconds: str(round(seconds * 1000)),
    "PAL-50fps": lambda seconds: f"00:00:{int(seconds):02}:{round(seconds % 1 * 50):02}",
}


def elan(formats, parts="bed", before="moves\t\t", after=""):
    lines = []
    for start, end, label in SPANS:
        times = [{"b": start, "e": end, "d": end - start}[part] for part in parts]
        cells = [FORMATS[name](time) for time in times for name in formats]
        lines.append(before + "\t".join([*cells, label]) + after + "\n")
    return "".join(lines)


def elan_header(formats, *tiers):
    parts = ("Temps de départ", "temps de fin", "Durée")
    return "\t".join([*(f"{part} - {name}" for part in parts for name in formats), *tiers]) + "\n"


def eaf(origin=0):
    times = [round(time * 1000) - origin for span in SPANS for time in span[:2]]
    slots = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="t{n}" TIME_VALUE="{t}"/>' for n, t in enumerate(times)
    )

    def tier(name, kind, links, labels):
        items = "".join(
            f'<ANNOTATION><{kind} ANNOTATION_ID="{name}{n}" {link}>'
            f"<ANNOTATION_VALUE>{label}</ANNOTATION_VALUE></{kind}></ANNOTATION>"
            for n, (link, label) in enumerate(zip(links, labels, strict=True))
        )
        return f'<TIER TIER_ID="{name}">{items}</TIER>'

    aligned = [f'TIME_SLOT_REF1="t{n}" TIME_SLOT_REF2="t{n + 1}"' for n in (0, 2)]
    refs = [f'ANNOTATION_REF="pace{n}"' for n in (0, 1)]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n<ANNOTATION_DOCUMENT><HEADER>'
        f'<LINKED_FILE_DESCRIPTOR LINK_URL="file:///C:/x/run%201.csv" TIME_ORIGIN="{origin}"/>'
        f"</HEADER><TIME_ORDER>{slots}</TIME_ORDER>"
        + tier("pace", "ALIGNABLE_ANNOTATION", aligned, ["fast", "slow"])
        + tier("moves", "REF_ANNOTATION", refs, [label for *_, label in SPANS])
        + "</ANNOTATION_DOCUMENT>"
    )


def studio(form, time=float, key="timeserieslabels", file="run_1.csv"):
    regions = [{"start": time(s), "end": time(e), key: [label]} for s, e, label in SPANS]
    data = {"video": "/data/upload/3/0a1b2c3d-clip.mp4", "csv": f"/data/upload/3/9f8e7d6c-{file}"}
    if form == "whole":
        result = [{"from_name": "label", "value": region} for region in regions]
        annotations = [{"result": result}, {"result": result[:1], "was_cancelled": True}]
        return json.dumps([{"id": 4, "data": data, "annotations": annotations}], indent=1)
    task = {**data, "id": 4, "label": regions, "annotator": 1, "annotation_id": 2}
    if form == "min":
        return json.dumps([task])
    task["label"] = json.dumps(regions)
    csv.writer(text := io.StringIO()).writerows([task, task.values()])
    return text.getvalue()


AUDACITY = "1.500000\t8.000000\twalk\n\\\t100.0\t900.0\n9.000000\t18.500000\tsit down\n"
FROM_THE_START = {
    "audacity": AUDACITY,
    "audacity with commas": AUDACITY.replace(".", ","),
    "elan": elan(["hh:mm:ss.ms", "ss.msec"]),
    "elan with all formats": elan(FORMATS),
    "elan in ms": elan(["msec"], "be", "moves\t7\t"),
    "elan with no tier": elan(["hh:mm:ss.ms"], "be", ""),
    "elan with durations": elan(["ss.msec"], before="moves\t"),
    "elan of several files": elan(["ss.msec"], after="\trun 1.eaf\t/x/run 1.eaf"),
    "elan with its media": '"#file:///a.mp4 -- offset: 0, duration: 1"\n\n' + elan(["ss.msec"]),
    "elan under titles": "Study\n# one\n# two\n" + elan(["hh:mm:ss.ms", "ss.msec"]),
    "elan with a header": elan_header(FORMATS, "moves", "empty") + elan(FORMATS, before=""),
    "elan in frames": elan_header(["PAL-50fps"], "moves") + elan(["PAL-50fps"], before=""),
    "studio on audio": studio("min", key="labels", file="sound.wav"),
    "studio by rows": studio("csv", lambda time: round(time * 50)),
    "table": "start,end,label\n1.5,8,walk\n9,18.5,sit down\n",
    "table of a stopwatch": "start;end;label\n0:01,5;0:08;walk\n0:09;0:18,5;sit down\n",
    "table with durations": "onset_ms,duration,label\n1500,6500,walk\n9000,9500,sit down\n",
    "table with no header": "run 1,1.5,8,walk\nrun 1,9,18.5,sit down\nother,0,9,run\n",
}


@pytest.mark.parametrize("start_s", [0, UNIX])
@pytest.mark.parametrize("name", FROM_THE_START)
def test_times_that_count_from_the_start(load, name, start_s):
    dataset = load(FROM_THE_START[name], start_s)
    assert spans(dataset) == SPANS
    assert not start_s or any("label-times" in w.code for w in dataset.warnings + dataset.notes)


@pytest.mark.parametrize("form", ["whole", "min", "csv"])
@pytest.mark.parametrize(
    "time",
    [
        lambda time: UNIX + time,
        lambda time: (UNIX + time) * 1000,
        lambda time: f"2024-05-14 10:20:{time:09.6f}",
    ],
)
def test_label_studio_finds_its_recording_and_unit(load, form, time):
    dataset = load(studio(form, time), files=recording(start_s=UNIX) | recording("run 2", UNIX))
    assert (spans(dataset), spans(dataset, 1)) == (SPANS, [])


def test_frames_of_a_video_need_their_rate(load):
    text = json.dumps([{"v": [{"ranges": [{"start": 31, "end": 90}], "timelinelabels": ["a"]}]}])
    with pytest.raises(InputError, match='"label_time": "24fps"'):
        load(text)
    assert spans(load(text, units="label_time=30fps")) == [(1, 3, "a")]


def test_a_point_is_one_sample(load):
    assert spans(load("2.000000\t2.000000\t5\n4.000000\t6.000000\t\n")) == [(2, 2.02, "5")]


@pytest.mark.parametrize(
    "text", [eaf(), eaf(origin=500), elan(["ss.msec"]) + "pace\t\t2.0\t5.0\t3.0\tfast\n"]
)
def test_tiers_that_overlap_are_asked_about(load, text):
    with pytest.raises(InputError, match="map='tier=moves'"):
        load(text)
    assert spans(load(text, map="tier=moves")) == SPANS


def test_a_tier_with_no_text_is_the_label(load):
    assert spans(load("walk\t\t1.5\t8.0\t6.5\t\nsit down\t\t9.0\t18.5\t9.5\t\n")) == SPANS


def test_where_both_clocks_fit(load):
    text = "4.000000\t8.000000\twalk\n"
    with pytest.raises(InputError, match=r"(?s)labels=relative.*labels=clock"):
        load(text, 3)
    assert spans(load(text, 3, units="labels=relative")) == [(4, 8, "walk")]
    dataset = load("start\tend\tlabel\n" + text, 3)
    assert spans(dataset) == [(1, 5, "walk")]
    assert '{"labels": "relative"}' in dataset.warnings[0]


def test_intervals_are_never_lost_silently(load):
    text = "start,end,label\n1500,8000,walk\n9000,18500,sit down\n"
    with pytest.raises(InputError, match="label_time=ms"):
        load(text + "0,1500,\n")
    assert spans(load(text, units="label_time=ms")) == SPANS
    assert "line 3: 1 of 2" in load("start,end,label\n1,2,a\n30.5,31,b\n").warnings[0]


@pytest.mark.parametrize("start_s", [86390, UNIX - 37210])
def test_times_of_day_pass_midnight(load, start_s):
    text = "start,end,label\n23:59:51,00:00:02,a\n00:00:03,00:00:09,b\n"
    assert spans(load(text, start_s)) == [(1, 12, "a"), (13, 19, "b")]


def test_labels_that_name_no_recording(load):
    files = recording("a", UNIX) | recording("b", UNIX + 100)
    with pytest.raises(InputError, match="Name the file after its recording"):
        load(AUDACITY, files=files)
    dataset = load(AUDACITY, files=files, name="b_labels.txt")
    assert (spans(dataset), spans(dataset, 1)) == ([], SPANS)
    dataset = load("start,end,label\n2024-05-14 10:21:41,2024-05-14 10:21:45,x\n", files=files)
    assert (spans(dataset), spans(dataset, 1)) == ([], [(1, 5, "x")])
    files["marks/a.txt"] = "1.0\t2.0\tx\n"
    dataset = load(AUDACITY, files=files, name="marks/b.txt", labels="marks")
    assert (spans(dataset), spans(dataset, 1)) == ([(1, 2, "x")], SPANS)


def test_a_row_of_another_subject_is_refused(load):
    files = recording("a", subject="ana") | recording("b", subject="ben")
    with pytest.raises(InputError, match="line 2: expected a recording of ben"):
        load("subject,recording,start,end,label\nben,a,1,2,x\n", files=files)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": [1]}', "Label Studio"),
        (eaf()[:-9], "ELAN's XML"),
        ("1.0\t2.0\twalk\n5.0\t3.0\tsit\n", "line 2"),
        ("1.0\t2.0\twalk\n#DIV/0!\t3.0\tsit\n", "line 2"),
        ("1 1 5 250 1232\n", "one label"),
        ("start,end,label\n25:61:00,25:62:00,a\n", "line 2"),
    ],
    ids=["json", "xml", "backward", "text", "wide", "impossible"],
)
def test_bad_files_are_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


BORIS_COLUMNS = "Observation id,Subject,Behavior,Behavior type"
BORIS = f"{BORIS_COLUMNS},Time\n" + "".join(
    f"run 1,cow1,{label},START,{start}\nrun 1,cow1,{label},STOP,{end}\n"
    for start, end, label in SPANS
)
BORIS_AGGREGATED = f"{BORIS_COLUMNS},Start (s),Stop (s)\n" + "".join(
    f"run 1,No focal subject,{label},STATE,{start},{end}\n" for start, end, label in SPANS
)
BORIS_7 = "Observation id,run 1\n\nTime offset (s),0\n\nTime,Subject,Behavior,Status\n" + "".join(
    f"{start},,{label},START\n{end},,{label},STOP\n" for start, end, label in SPANS
)
CHOICES = (
    "annotation_id,annotator,id,lead_time,csv,activity\n1,1,4,5.5,/u/0a1b2c3d-run_1.csv,walk\n"
)


@pytest.mark.parametrize(
    ("text", "subjects"), [(BORIS, ["cow1"]), (BORIS_AGGREGATED, []), (BORIS_7, [])]
)
def test_boris(load, text, subjects):
    dataset = load(text)
    assert (spans(dataset), dataset.subjects) == (SPANS, subjects)


def test_boris_with_a_herd_or_a_lost_stop(load):
    herd = BORIS.replace("cow1,sit", "cow2,sit")
    with pytest.raises(InputError, match="tier=cow2"):
        load(herd)
    assert spans(load(herd, map="tier=cow2")) == SPANS[1:]
    with pytest.raises(InputError, match="line 4: expected a START and then a STOP"):
        load(BORIS.rpartition("run 1")[0])


@pytest.mark.parametrize(
    "text",
    [
        CHOICES,
        "file,label\nRUN 1.csv,walk\n",
        json.dumps(
            [
                {
                    "data": {"csv": "run_1.csv"},
                    "annotations": [{"result": [{"value": {"choices": ["walk"]}}]}],
                }
            ]
        ),
    ],
)
def test_a_label_for_each_whole_file(load, text):
    assert spans(load(text)) == [(0, 20, "walk")]


@pytest.mark.parametrize(("header", "each"), [("", 250), ("label\n", 50)])
def test_one_label_a_row(load, header, each):
    assert spans(load(header + "0\n" * each + "2\n" * 3 * each)) == [(0, 5, "0"), (5, 20, "2")]
    with pytest.raises(InputError, match="each of the 1,000 samples"):
        load("0\n" * 700)


def test_a_row_of_units_and_a_wearers_id(load):
    text = "ID,start,end,label\n,ms,ms,\nben,1500,8000,walk\nben,9000,18500,sit down\n"
    files = recording("a", subject="ana") | recording("b", subject="ben")
    dataset = load(text, files=files)
    assert (spans(dataset, 0), spans(dataset, 1)) == ([], SPANS)


def test_audacity_may_begin_before_zero(load):
    assert spans(load(AUDACITY.replace("1.500000", "-0.500000")))[0] == (-0.5, 8, "walk")


def test_elans_subdivisions_need_no_times(load):
    parts = "".join(
        f'<ANNOTATION><ALIGNABLE_ANNOTATION TIME_SLOT_REF1="{a}" TIME_SLOT_REF2="{b}">'
        f"<ANNOTATION_VALUE>{label}</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>"
        for a, b, label in (("t0", "open", "left"), ("open", "t1", "right"))
    )
    text = eaf().replace("</TIME_ORDER>", f'</TIME_ORDER><TIER TIER_ID="steps">{parts}</TIER>')
    assert spans(load(text, map="tier=steps")) == [(1.5, 4.75, "left"), (4.75, 8, "right")]

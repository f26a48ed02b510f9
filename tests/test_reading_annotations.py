"""Tables with a row for each gene or taxon, as the usual tools write them."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from covpath import InputError

from .tables import assert_reads_as, read_text

RNG = np.random.default_rng(7)
COUNTS = pd.DataFrame(RNG.poisson(RNG.uniform(5, 90, (6, 8))), [f"S{k}" for k in range(1, 7)])
COUNTS = COUNTS.add_prefix("g")
NUMBERS = RNG.integers(200, 9000, 8)
PLACES = {"Chr": ["1;1", *"2233XX7"], "Start": ["10;50", *NUMBERS[1:]], "End": NUMBERS + 90}
PLACES["Strand"] = ["+;+", *"-+--+-+"]
TAXA = [f"k__A; p__B; g__{letter}" for letter in "abcdefgh"]
IDS = ["2", *(f"2|{number}" for number in NUMBERS[1:])]


@pytest.fixture
def reading(tmp_path):
    return partial(read_text, tmp_path, transpose=True)


def table(corner, before=(), after=(), sep="\t"):
    parts = [pd.DataFrame(dict(part), COUNTS.columns) for part in (before, after)]
    return pd.concat([parts[0], COUNTS.T, parts[1]], axis=1).rename_axis(corner).to_csv(sep=sep)


def gct_13():
    header, rows = table("id", {"pr_is_lm": NUMBERS % 2, "pr_code": NUMBERS}).split("\n", 1)
    return f"#1.3\n8\t6\t2\t1\n{header}\ndose\tna\tna\t1\t2\t4\t1\t2\t9\n{rows}"


EXPORTS = {
    "a length": (table("Geneid", {"Length": NUMBERS}), "'Length'"),
    "featureCounts": (
        '# Program:featureCounts v2; Command:"featureCounts" "-a"\n'
        + table("Geneid", PLACES | {"Length": NUMBERS}),
        "'Strand'",
    ),
    "MetaPhlAn": ("#mpa_v30\n" + table("clade_name", {"NCBI_tax_id": IDS}), "'NCBI_tax_id'"),
    "MetaPhlAn's hash": ("#mpa_v30\n" + table("#clade_name", {"clade_taxid": IDS}), "taxid'"),
    "QIIME": (
        "# Constructed from biom file\n" + table("#OTU ID", after={"taxonomy": TAXA}),
        "'taxonomy'",
    ),
    "QIIME with commas": (table("#OTU ID", after={"taxonomy": TAXA}, sep=","), "'taxonomy'"),
    "QIIME 2": (table("id", after={"Taxon": TAXA, "Confidence": NUMBERS / 1e4}), "'Confidence'"),
    "HTSeq": (table("gene") + "__no_feature" + "\t7\t900" * 3 + "\n", "'__no_feature'"),
    "STAR": (table("gene") + "N_unmapped" + "\t7\t900" * 3 + "\n", "'N_unmapped'"),
    "RSEM": (
        table("gene_id", {"transcript_id(s)": "t1,t2", "effective_length": NUMBERS / 7}),
        "'effective_length'",
    ),
    "Salmon": (table("Name", {"Length": NUMBERS, "EffectiveLength": NUMBERS - 99}), "'Length'"),
    "GEO": (
        "^DATASET = GDS1\n!dataset_title = A, b\n#ID_REF = Platform reference\n"
        + table("ID_REF", {"IDENTIFIER": list("AABCDEFG")}, {"Gene ID": NUMBERS, "GO": "a///b"})
        + "!dataset_table_end\n",
        "'Gene ID'",
    ),
    "GCT 1.2": ("#1.2\n8\t6\n" + table("Name", {"Description": "na"}), "'Description'"),
    "GCT 1.3": (gct_13(), "'pr_is_lm'"),
    "DESeq2": (table("", {"baseMean": NUMBERS / 3, "padj": 1 / NUMBERS}), "'padj'"),
    "peaks": (table("compound", {"m/z": NUMBERS / 9, "RT": NUMBERS / 99}), "'RT'"),
    "a symbol that became a date": (table("gene", {"alias": [*"ABCDEFG", 44256]}), "'alias'"),
    "a total": (COUNTS.assign(Total=COUNTS.sum(axis=1)).T.to_csv(), "'Total'"),
    "a delimiter at the end": (table("gene").replace("\n", "\t\n"), ""),
    "names at the end": (
        COUNTS.T.assign(gene=list(COUNTS), Length=NUMBERS).to_csv(index=False),
        "",
    ),
    "BED": (
        pd.DataFrame({"chr": 1, "start": NUMBERS, "end": NUMBERS + 9, "name": COUNTS.columns})
        .join(COUNTS.T, on="name")
        .to_csv(index=False),
        "'chr'",
    ),
}


@pytest.mark.parametrize("tool", EXPORTS)
def test_annotations_are_left_out_with_a_note(reading, tool):
    content, note = EXPORTS[tool]
    assert_reads_as(reading(content), COUNTS, note)


@pytest.mark.parametrize("tool", ["MetaPhlAn", "GCT 1.2", "GCT 1.3"])
def test_such_tables_ask_to_be_transposed(reading, tool):
    with pytest.raises(InputError, match="--transpose"):
        reading(EXPORTS[tool][0].replace("NCBI_tax_id", "S0"), transpose=None)


def test_flags_take_the_files_own_headings(reading):
    content = table("Geneid", PLACES | {"odd": NUMBERS})
    assert_reads_as(reading(content, drop=["Chr", "odd"]), COUNTS)
    assert_reads_as(reading(content, drop=["odd", "S1", "g0"]), COUNTS.iloc[1:, 1:])
    assert_reads_as(reading(content, columns=["S*"]), COUNTS)
    assert_reads_as(reading(content, columns=["S2:S6,g1:g7"]), COUNTS.iloc[1:, 1:])
    kept = reading(content, keep=["End"], drop=["odd"])
    np.testing.assert_array_equal(kept.table.values, np.vstack([NUMBERS + 90, COUNTS]))
    with pytest.raises(InputError, match="both samples and variables"):
        reading(content, columns=["*1"])
    with pytest.raises(InputError, match="no column 'S9'"):
        reading(content, drop=["S9"])


def test_without_the_first_column_the_next_names_the_variables(reading):
    found = reading(table("Geneid", {"symbol": list("ABCDEFGH")}), drop=["Geneid"])
    assert_reads_as(found, COUNTS.set_axis(list("ABCDEFGH"), axis=1))


def test_a_column_that_is_named_unlike_the_samples_gets_a_note(reading):
    assert "used 'n_exons' as samples" in reading(table("gene", {"n_exons": NUMBERS})).notes[0]
    for content in table("gene"), "-1.5,2.5,3.5,1.5\n2.5,3.5,1.5,4.5\n":
        assert "named otherwise" not in " ".join(reading(content).notes)


def test_samples_may_be_called_start_and_end(reading):
    content = COUNTS.rename({"S1": "Start", "S2": "RT", "S6": "End"}).T.to_csv()
    assert_reads_as(reading(content), COUNTS)


def test_the_measures_of_one_sample_are_no_samples(reading):
    content = "Name\tLength\tTPM\tNumReads\nt1\t900\t1.5\t30\nt2\t700\t4.5\t80\n"
    with pytest.raises(InputError, match="TPM, NumReads measure a single sample"):
        reading(content)

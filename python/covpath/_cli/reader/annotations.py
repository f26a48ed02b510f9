"""Tables with a row for each gene, taxon or compound: which of their columns are no samples."""

import re
from collections import Counter
from itertools import compress

import numpy as np

from covpath._engine.errors import InputError

from . import columns, headings, identifiers
from .grid import Flags, Grid, Hints, is_gap, listed
from .numerals import EMPTY, NUMBER, TEXT

# These match headings in lower case, without spaces and punctuation.
_MEASURE = re.compile(
    r"chr|chrom|chromosome(name)?|seqnames?|strand|locus|(gene|tx|chrom)(start|end)(bp)?"
    r"|(start|end)position|(gene|transcript|exon|eff|effective|sequence)?length(bp)?"
    r"|gccontent|percentgc|confidence|gweight|gorder|(row|average)?(mz|retentiontime|rtmin)(min)?"
    r"|molweight(kda)?|(razor)?(unique)?peptides|basemean|aveexpr|logcpm|log2?(fc|foldchange)"
    r"|lfcse|(adj)?pval(ue)?|padj|qvalue|fdr"
)
_LABEL = re.compile(
    r"id|gid|name|identifier|description|annotation|symbol|taxonomy|(consensus)?lineage"
    r"|(ncbi|clade)?tax(on|onomy)?id|additionalspecies|(gene|transcript)?(bio)?type|refseq"
    r"|(ncbi|entrez|ensembl|hgnc)?(gene|transcript|protein|entrez|hgnc)(ids?|names?|symbol|title)?"
    r"|rowid|unigeneid"
)
# Samples may be called Start, End or RT too, so these need the company of a chromosome or a mass.
_PLACE = re.compile(r"start|end|stop|width|pos|position|score|rt|mass|charge")
_COMPANY = re.compile(r"chr.*|seqnames?|strand|(row|average)?mz")
# What Salmon, kallisto and RSEM write about a single sample.
_ABUNDANCE = re.compile(r"tpm|fpkm|numreads|estcounts|expectedcount|isopct")
# The reads that HTSeq, STAR and HUMAnN could give to no gene.
_UNASSIGNED = re.compile(
    r"__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)|UNMAPPED|UNINTEGRATED"
)
_WHY = "annotations, not samples; see --keep"


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).lower()


def unassigned(names: list[str]) -> set[str]:
    return set(filter(_UNASSIGNED.fullmatch, names))


def without_gct_fields(grid: Grid, hints: Hints) -> Grid:
    """A GCT file opens with its version and size, and version 1.3 counts its annotations there."""
    opening = grid.source.texts[grid.codes[0, 0]]
    if opening not in ("#1.2", "#1.3") or len(grid) < 4:
        return grid
    if hints.transpose is None:
        raise InputError(
            "in a GCT file each row is a variable: give --transpose, "
            "or --no-transpose if it is a sample"
        )
    sizes = np.nan_to_num(grid.numbers[1, 2:4]).clip(0, max(grid.codes.shape)).astype(int).tolist()
    fields, rows = sizes if opening == "#1.3" and len(sizes) == 2 else (0, 0)
    headings.note_lines(grid, list(range(3, min(len(grid), 3 + rows))), "the samples' annotations")
    grid = grid.take([2, *range(3 + rows, len(grid))])
    is_field = (grid.columns > 1) & (grid.columns <= 1 + fields)
    is_field &= ~np.isin(names := grid.words(0), hints.keep)
    grid.note(names, is_field, _WHY)
    if grid.widths is not None:
        grid.widths -= is_field.sum()
        grid.widths.clip(0, out=grid.widths)
    return grid.take(columns=~is_field)


def samples_in_columns(grid: Grid, hints: Hints) -> tuple[list[str], Grid, Hints]:
    """The variables' names, the samples in rows, and what remains of the hints for variables."""
    grid = _with_names_first(grid.take(columns=(grid.kinds() != EMPTY).any(axis=0)))
    heads, genes = _headings(grid), grid.take(columns=[0]).transposed().words(0)
    own, hints = _split_hints(hints, heads, genes)
    is_out = np.isin(heads, own.drop)
    # --columns chooses among the samples, and leaves the variables their names.
    kinds = grid.take(slice(1, None)).kinds()
    has_numbers = (kinds == NUMBER).any(axis=0)
    is_naming = ~has_numbers | (np.arange(len(heads)) == 0)
    if own.columns:
        is_out |= ~np.isin(heads, own.columns) & ~is_naming

    keys = list(map(_key, heads))
    has_company = any(map(_COMPANY.fullmatch, keys))
    is_known = np.array(
        [bool(_MEASURE.fullmatch(k) or (has_company and _PLACE.fullmatch(k))) for k in keys]
    )
    is_label = np.array([bool(_LABEL.fullmatch(key)) for key in keys])
    first = int((~is_out & ~is_known).argmax())
    # Unless the first column names every variable, other columns of text may have to.
    names = grid.take(slice(1, None), [first]).transposed().words(0)
    is_label &= has_numbers | (all(names) and len(set(names)) == len(names))
    is_label[first] = False
    is_annotation = (is_known | is_label) & ~is_out & ~np.isin(heads, own.keep)
    grid.note(heads, is_annotation, _WHY)
    is_out |= is_annotation

    rest = list(compress(heads, ~is_out & ~is_naming))
    if rest and all(_ABUNDANCE.fullmatch(_key(head)) for head in rest) and not own.keep:
        raise InputError(
            f"{listed(rest)} measure a single sample: "
            "join the samples' files into one table, with a column for each"
        )
    if np.count_nonzero(~is_out) < 2:
        raise InputError("no column is left that holds a sample")
    names, body = headings.split(grid.take(columns=~is_out).transposed(), hints)
    heads = list(compress(heads, np.isin(grid.columns, body.rows)))
    is_text = _mostly_text(body)
    grid.note(heads, is_text, "text, not samples")
    if not (own.columns or own.keep):
        _note_odd_ones(list(compress(heads, ~is_text)), grid.source.notes)
    return names, body.take(~is_text), hints


def _with_names_first(grid: Grid) -> Grid:
    """Where the table opens with its samples, a later column such as ``gene`` has the names."""
    heads, is_number = grid.words(0), grid.take(slice(1, None)).kinds() == NUMBER
    if is_number[:, 0].any() and len(set(map(identifiers.shape, heads[:2]))) == 1:
        for k in np.flatnonzero(~is_number.any(axis=0)).tolist():
            if heads[k] and identifiers.heads_labels(heads[k]):
                return grid.take(columns=[k, *range(k), *range(k + 1, len(heads))])
    return grid


def _headings(grid: Grid) -> list[str]:
    """The first row, or a row of text just below it that tells more columns apart."""
    is_text = np.logical_and.accumulate((grid.take(slice(1, 5)).kinds() != NUMBER).all(axis=1))
    return max((grid.words(row) for row in range(1 + is_text.sum())), key=lambda x: len(set(x)))


def _split_hints(hints: Hints, heads: list[str], genes: list[str]) -> tuple[Hints, Hints]:
    """What names the file's own columns, and what names the variables."""
    own = set(heads) - set(genes[1:])
    chosen, whole, others = [], [], []
    for term in columns.terms(hints.columns, heads + genes):
        found = [] if term in genes[1:] else columns.matches(term, heads)
        if found and term not in own and columns.matches(term, genes[1:]):
            raise InputError(f"--columns {term} fits both samples and variables: give a range")
        chosen += found
        whole += [term] * (term in own)
        others += [term] * (not found)
    keep, drop = ([name for name in given if name in own] for given in (hints.keep, hints.drop))
    rest = ([name for name in given if name not in own] for given in (hints.keep, hints.drop))
    return Hints(columns=chosen, keep=keep + whole, drop=drop), hints._replace(
        columns=others, keep=next(rest), drop=next(rest)
    )


def _mostly_text(body: Grid) -> Flags:
    """The rows with text where the samples have numbers."""
    kinds = body.kinds()
    kinds = kinds[:, (kinds == NUMBER).any(axis=0)]
    return np.asarray(2 * (kinds == TEXT).sum(axis=1) > (~is_gap(kinds)).sum(axis=1))


def _note_odd_ones(heads: list[str], notes: list[str]) -> None:
    """An unknown annotation stands at either end, and is not named as the samples are."""
    shapes = list(map(identifiers.shape, heads))
    for usual, count in Counter(shapes).most_common(1):
        start = shapes.index(usual)
        is_block = shapes[start : start + count] == [usual] * count
        odd = [f"'{head}'" for head in heads[:start] + heads[start + count :]]
        if is_block and odd and "a" in usual.lower() and count >= max(3, 2 * len(odd)):
            notes.append(f"used {listed(odd)} as samples, though named otherwise; see --drop")

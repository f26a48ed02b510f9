"""The formats and classes by which statistical programs declare that numbers are dates or times."""

import re

_FORMATS = {
    "Stata": re.compile(r"%-?(t[a-zC]|d).*"),
    "SPSS": re.compile(
        r"([AEJS]?DATE|QYR|MOYR|WKYR|DATETIME|YMDHMS|[MD]?TIME|WKDAY|MONTH)[\d.]*", re.IGNORECASE
    ),
    "SAS": re.compile(
        r"(DATE(AMPM|TIME)?|DAY|DOWNAME|DT[A-Z]+|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?"
        r"|JUL(DAY|IAN)|MON(NAME|TH|YY)|YYMON|QTRR?|WEEK(DAT[EX]|DAY|[UVW])|YYWEEK[UVW]|YEAR"
        r"|WORDDAT[EX]|TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|MDYAMPM|(B|E|IS)8601[A-Z]+|H(EB)?DATE|MINGUO"
        r"|NENGO|PDJUL[GI]|NL(DAT|TIM)[A-Z]*|[A-Z]{3}DF(DD|DE|DN|DT|DWN|MN|MY|WDX|WKX))[\d.]*",
        re.IGNORECASE,
    ),
}
# From base R, data.table, chron, zoo, tsibble, lubridate and nanotime.
R_CLASSES = {"Date", "POSIXt", "POSIXct", "difftime", "ITime", "times", "dates", "yearmon"}
R_CLASSES |= {"yearqtr", "yearweek", "yearmonth", "yearquarter", "Period", "Duration", "Interval"}
R_CLASSES |= {"nanotime", "nanoduration"}


def is_format(program: str, declared: str | None) -> bool:
    return bool(_FORMATS[program].fullmatch(declared or ""))

"""The places in a page that the benchmarks write."""

import re


def marked(name: str) -> re.Pattern[str]:
    """Matches what stands between <!-- NAME --> and <!-- end -->."""
    return re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.S)

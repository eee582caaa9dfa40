"""The layout of a command's help, which is the same in every release of typer."""

from typing import Any

from typer.core import TyperArgument, TyperCommand


class Command(TyperCommand):
    """Shows an argument as its metavar alone, and flags in groups. Typer groups them only in rich's boxes."""

    def sections(self, context: Any) -> dict[str, list[tuple[str, str]]]:
        """Return the name and help of each argument and flag, under their headings."""
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for each in self.get_params(context):
            if isinstance(each, TyperArgument):
                sections["Arguments"].append((str(each.metavar).strip("[]"), each.help or ""))
            elif row := each.get_help_record(context):
                rows = sections.setdefault(getattr(each, "rich_help_panel", None) or "Options", [])
                rows.append((row[0], row[1].replace("\\[", "[")))  # typer 0.16 escapes [required] for rich
        return {title: rows for title, rows in sections.items() if rows}

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return [*(str(each.metavar) for each in self.params if isinstance(each, TyperArgument)), "[OPTIONS]"]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for title, rows in self.sections(ctx).items():
            with formatter.section(title):
                formatter.write_dl(rows, col_max=22)

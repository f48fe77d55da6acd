"""Counting the messages to a chain's neighbours, in a folder laid out as sysfs is."""

from contextlib import closing

from catled_hal.linux.spi_neighbours import Neighbours


def test_the_count_follows_messages_and_newcomers_but_not_the_chain_itself(tmp_path):
    def spoken_to(name, times):
        (folder := tmp_path / name / "statistics").mkdir(parents=True, exist_ok=True)
        (folder / "spi_sync").write_text(f"{times}\n")
        (folder / "spi_async").write_text("1\n")

    spoken_to("spi0.0", 100)
    spoken_to("spi0.1", 2)
    with closing(Neighbours(str(tmp_path), "spi0.0")) as neighbours:
        assert neighbours.messages() == 3
        spoken_to("spi0.0", 200)
        spoken_to("spi0.1", 12)
        assert neighbours.messages() == 13
        spoken_to("spi0.2", 5)
        assert neighbours.messages() == 19
        assert neighbours.names() == ["spi0.1", "spi0.2"]

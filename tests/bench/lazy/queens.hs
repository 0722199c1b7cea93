-- The twin of queens.cbn.
import System.Environment (getArgs)

range :: Int -> Int -> [Int]
range low high = if low > high then [] else low : range (low + 1) high

safe :: Int -> Int -> [Int] -> Bool
safe _ _ [] = True
safe column distance (other : rest) =
  column /= other && column /= other + distance && column /= other - distance
    && safe column (distance + 1) rest

placements :: Int -> Int -> [[Int]]
placements size rows = if rows == 0 then [[]] else concatMap extend (placements size (rows - 1))
  where
    extend board = map (\column -> column : board) (filter (\column -> safe column 1 board) (range 1 size))

main :: IO ()
main = do
  [size] <- map read <$> getArgs
  print (length (placements size size))
